"""The study class of plant reliability."""

from __future__ import annotations

from flowgraph import Study
from processes.reliability.kind import Reliability


class ReliabilityStudy(Study):
    """A study of the kind ``reliability``, as `flowgraph.load` returns it."""

    _kind = Reliability()
