"""What another package writes to add a kind of study."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from flowgraph import units
from flowgraph.inputs.assembly import Draft
from flowgraph.inputs.studyfile import Section
from flowgraph.kind import Figures, Offer, StudyKind
from flowgraph.model.graph import Graph
from flowgraph.outputs.evaluation import Evaluation


class Model:
    """A kind of study from another package, which names a subclass under the entry points ``flowgraph.kinds``.

    Its study files give ``years`` and any coefficient of its graph, and every command works on them.
    """

    def graph(self) -> Graph:
        """The graph of its studies."""
        raise NotImplementedError

    def metrics(self, totals: Mapping[str, Any]) -> Mapping[str, Any]:
        """Further headline figures, from those of each source, sink, stock and account.

        All are pint quantities with a figure for each run of a batch.
        """
        return {}

    def offers(self, figures: Mapping[str, Any]) -> Mapping[str, Any]:
        """What it gives a study that links to it, by coefficient. `figures` are the totals and the metrics."""
        return {}


class ModelKind(StudyKind):
    """A `Model` as the engine sees it."""

    def __init__(self, name: str, model: Model) -> None:
        vars(self).update(name=name)
        self.model = model

    def draft(self, layers: list[Section]) -> Draft:
        return Draft(self.model.graph())

    def metrics(self, evaluation: Evaluation, figures: Figures) -> Figures:
        return _plain(self.model.metrics(_quantities(figures)))

    def offers(self, evaluation: Evaluation) -> dict[str, Offer]:
        totals = evaluation.headline()
        offered = _plain(self.model.offers(_quantities(totals | self.metrics(evaluation, totals))))
        return {name: Offer(*figure, f"what {self.name} offers") for name, figure in offered.items()}


def _quantities(figures: Figures) -> dict[str, Any]:
    return {name: units.quantity(*figure) for name, figure in figures.items()}


def _plain(figures: Mapping[str, Any]) -> Figures:
    quantities = {name: units.quantity(figure) for name, figure in figures.items()}
    return {
        name: (np.atleast_1d(one.magnitude).astype(float), f"{one.units:~C}")
        for name, one in quantities.items()
    }
