"""The study class of a microgrid."""

from __future__ import annotations

from flowgraph import Study
from processes.microgrid.kind import Microgrid


class MicrogridStudy(Study):
    """A study of the kind ``microgrid``, as `flowgraph.load` returns it."""

    _kind = Microgrid()
