"""Models that move in steps finer than a year. Their kind simulates, and the graph checks and reports it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from flowgraph.inputs.binding import Axes, Bound, Setting
from flowgraph.inputs.studyfile import Section
from flowgraph.kind import StudyKind
from flowgraph.model.arrays import BATCH, YEAR, Array
from flowgraph.model.coefficient import Coefficient
from flowgraph.model.graph import Graph
from flowgraph.model.node import Fault, Node, Rule
from flowgraph.solver.step import Step


class Simulated(Node):
    """A node whose outputs and records come from `StudyKind.simulate`. `formulas` says how, for each."""

    def __init__(self, name: str, formulas: Mapping[str, str] | None = None, **parts: Any) -> None:
        super().__init__(name, **parts)
        self.formulas = dict(formulas or {})

    def rules(self, pulled: frozenset[str]) -> list[Rule]:
        return [Rule((), tuple(self.outputs), self.push)]

    def push(self, step: Step) -> None:
        for port in (*self.outputs, *self.records):
            step[port] = step.simulated(port)

    def formula(self, port: str, pulled: frozenset[str]) -> str:
        return self.formulas.get(port) or super().formula(port, pulled)


class SimulatedKind(StudyKind):
    """A kind whose years count from 1, and whose coefficients hold for all of them."""

    counts_years: ClassVar[bool] = True

    def check(self, bounds: Mapping[str, Bound], axes: Axes, data: Any) -> Iterable[Fault]:
        for bound in bounds.values():
            yield _constant(bound.coefficient, bound.values)

    def check_batch(
        self, values: Mapping[str, Array], varied: Mapping[str, Any], axes: Axes, data: Any
    ) -> Iterable[Fault]:
        return [_constant(Coefficient(name), values[name]) for name in varied]


def _constant(coefficient: Coefficient, values: Array) -> Fault:
    varies = (values != values[:1]) & ~(np.isnan(values) & np.isnan(values[:1]))
    return Fault(varies, "usage", "It changes with the years.", "Give one value.", (coefficient,))


def by_run(values: Mapping[str, Array]) -> dict[str, Array]:
    """Each coefficient as one figure for each run of a batch."""
    own = {name: array for name, array in values.items() if "." not in name}
    runs = max(array.shape[BATCH] for array in own.values())
    return {name: np.broadcast_to(array[0, 0, 0], runs) for name, array in own.items()}


def each_run(values: Mapping[str, Array]) -> Iterator[dict[str, float]]:
    """Each run's figure for every coefficient."""
    columns = by_run(values)
    return (dict(zip(columns, map(float, row), strict=True)) for row in zip(*columns.values(), strict=True))


def as_flow(figures: Any) -> Array:
    """Figures by (year, run), or by run for every year alike, with the solver's axes."""
    return np.expand_dims(np.atleast_2d(np.asarray(figures, dtype=float)), (YEAR + 1, YEAR + 2))


def grouped_settings(
    section: Section, group: str, graph: Graph, others: Iterable[str] = ()
) -> Iterator[Setting]:
    """The keys of a table such as ``[cell]``, as the coefficients ``cell_...``. It may also have `others`."""
    table, start = section.child(group), f"{group}_"
    names = {name.removeprefix(start): name for name in graph.coefficients if name.startswith(start)}
    names |= {key: names[key.lower()] for key in table.data if len(key) == 1 and key.lower() in names}
    table.allow((*names, *others))
    for key, value in table.data.items():
        if key in names:
            yield Setting(names[key], value, file=section.file.name)
