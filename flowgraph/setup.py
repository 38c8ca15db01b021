"""A graph with its axes and settings: bound, checked and solved."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from flowgraph import limits
from flowgraph.findings import Finding, InputError, raise_errors, unknown
from flowgraph.inputs.binding import Axes, Bound, Setting, bind
from flowgraph.inputs.checks import check_values, fault_findings, merge_columns, placeholder
from flowgraph.inputs.links import Link
from flowgraph.inputs.text import digest
from flowgraph.kind import Figures, StudyKind
from flowgraph.model.arrays import Array
from flowgraph.model.coefficient import Coefficient
from flowgraph.model.graph import Graph
from flowgraph.model.node import Fault
from flowgraph.outputs.catalogue import Output, graph_outputs
from flowgraph.outputs.evaluation import Evaluation
from flowgraph.solver.balance import check_balance
from flowgraph.solver.solution import Solution


@dataclass(frozen=True, eq=False)
class Setup:
    """All that decides a study's figures. `findings` are those from reading its files."""

    kind: StudyKind
    graph: Graph
    axes: Axes
    settings: tuple[Setting, ...] = ()
    findings: tuple[Finding, ...] = ()
    digests: Mapping[str, str] = field(default_factory=dict)
    data: Any = None
    _bounds: dict[str, Bound] = field(default_factory=dict, init=False)
    _catalogues: dict[bool, dict[str, Output]] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        fix = "Merge regions, or narrow the years."
        limits.enforce(self.axes.members, limits.MEMBERS, "combinations of region and technology", fix)
        limits.enforce(
            self.axes.members * len(self.axes.years) ** 2,
            limits.COHORT_CELLS,
            "years × cohorts × regions",
            fix,
        )

    def changed(self, settings: Iterable[Setting] = (), **fields: Any) -> Setup:
        """A copy with more settings or other fields, which keeps the work that still holds."""
        added = tuple(settings)
        graph = self.kind.graph_for(fields.pop("graph", self.graph), (setting.name for setting in added))
        other = replace(self, graph=graph, settings=self.settings + added, **fields)
        if other.axes == self.axes:
            touched = {setting.name for setting in added}
            for name, bound in self._bounds.items():
                if name not in touched and graph.coefficients.get(name) is bound.coefficient:
                    other._bounds[name] = bound
        if graph is self.graph:
            other._catalogues.update(self._catalogues)
        return other

    def coefficient(self, name: str) -> Coefficient:
        """The declaration of a coefficient that the graph has."""
        if name not in self.graph.coefficients:
            raise unknown("coefficient", name, self.graph.coefficients)
        return self.graph.coefficients[name]

    @cached_property
    def _by_name(self) -> dict[str, list[Setting]]:
        named: dict[str, list[Setting]] = {}
        for setting in self.settings:
            named.setdefault(setting.name, []).append(setting)
        return named

    def bound(self, name: str) -> Bound:
        """A coefficient's values, and the settings that gave them."""
        if name not in self._bounds:
            self._bounds[name] = bind(self.coefficient(name), self._by_name.get(name, ()), self.axes)
        return self._bounds[name]

    @cached_property
    def bounds(self) -> dict[str, Bound]:
        """`bound` for every coefficient."""
        return {name: self.bound(name) for name in self.graph.coefficients}

    @cached_property
    def values(self) -> dict[str, Array]:
        """Every coefficient's values as they were given."""
        return {name: bound.values for name, bound in self.bounds.items()}

    def at_nodes(self, findings: Iterable[Finding]) -> list[Finding]:
        """Findings about a coefficient, with the node that uses it."""
        users = {coefficient.name: node for coefficient, node in reversed(self.graph._declarations)}
        return [replace(f, node=f.node or users.get(f.coefficient, "")) for f in findings]

    def faults(self, values: Mapping[str, Array]) -> list[tuple[str, Fault]]:
        """What each node finds in some values."""
        with np.errstate(all="ignore"):
            return [(name, fault) for name, node in self.graph.nodes.items() for fault in node.check(values)]

    @cached_property
    def checked(self) -> tuple[Finding, ...]:
        """All that can be found without solving."""
        try:
            structural = self.graph._plan.warnings
        except InputError as problem:
            structural = list(problem.findings)
        idle, findings = self.kind.idle(self.graph, self.values), []
        for name, bound in self.bounds.items():
            findings += [*bound.findings, *check_values(bound, self.axes, idle.get(name))]
        shared = [*self.kind.check(self.bounds, self.axes, self.data), *self._emission_faults()]
        for node, fault in (*self.faults(self.values), *(("", fault) for fault in shared)):
            findings += fault_findings(fault, node, self.bounds, self.axes, idle)
        for setting in self.settings:
            if setting.name in self.bounds and not setting.overlaps(
                self.axes.steps(self.coefficient(setting.name))
            ):
                message = f"'{setting}' falls outside the study's years."
                findings.append(
                    Finding("warning", "unused", message, "Correct or remove it.", **setting.place)
                )
        findings += [finding for link in self.links for finding in link.through(link.result.findings)]
        return tuple(merge_columns([*self.findings, *structural, *self.at_nodes(findings)]))

    @cached_property
    def links(self) -> list[Link]:
        """The studies that it takes coefficients from."""
        return list(dict.fromkeys(setting.link for setting in self.settings if setting.link))

    def _emits(self, values: Mapping[str, Array]) -> bool:
        return bool(self.graph.emissions and not np.isnan(values[self.graph.emissions.grid.name]).all())

    def _emission_faults(self) -> Iterable[Fault]:
        if self.graph.emissions and self._emits(self.values):
            for factor in (self.graph.emissions.grid, self.graph.emissions.fuel):
                message, fix = (
                    "Carbon is computed, and this factor is missing.",
                    f"Set it, in {factor.shown}.",
                )
                yield Fault(np.isnan(self.values[factor.name]), "missing-value", message, fix, (factor,))

    def usable(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """Values as the solver takes them: idle gaps filled, and the graph's grid where a use has none."""
        filled = dict(values)
        if self.graph.emissions and self._emits(values):
            grid = self.graph.emissions.grid
            for own in {
                use.grid for node in self.graph.nodes.values() for use in node.intensities if use.grid
            }:
                if (absent := np.isnan(values[own.name])).any():
                    filled[own.name] = np.where(absent, values[grid.name], values[own.name])
        for name, idle in self.kind.idle(self.graph, values).items():
            filled[name] = placeholder(self.graph.coefficients[name], filled[name], idle)
        return filled

    @cached_property
    def solver_values(self) -> dict[str, Array]:
        """The study's own values as the solver takes them."""
        return self.usable(self.values)

    def evaluate(self, values: Mapping[str, Array], data: Any = None) -> tuple[Evaluation, dict[str, float]]:
        """Solve for `usable` values, and check the balance; gives each node's residual too."""
        if simulated := self.kind.simulate(values, self.axes, self.data if data is None else data):
            values = {**values, **simulated}
        solution = Solution(self.graph, values, self.axes.years, self.axes.materials)
        residuals, leaks = check_balance(solution)
        raise_errors(leaks)
        if (emits := self._emits(values)) not in self._catalogues:
            outputs = graph_outputs(self.graph, emits)
            self._catalogues[emits] = {
                **{t.name: t for t in self.kind.totals(self.graph, outputs)},
                **outputs,
            }
        return Evaluation(solution, self._catalogues[emits], self.axes, self.data), residuals

    def summarise(self, evaluation: Evaluation) -> Figures:
        """The headline figures, one for each run in the batch."""
        figures = evaluation.headline()
        with np.errstate(all="ignore"):
            return figures | self.kind.metrics(evaluation, figures)

    @property
    def changes(self) -> list[str]:
        """The changes in words, with one line for all those of a preset."""
        lines: list[str] = []
        for setting in (setting for setting in self.settings if setting.is_change):
            if not (setting.preset and lines[-1:] == [str(setting)]):
                lines.append(str(setting))
        return lines

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the wiring, the axes and every value."""
        figures = b"".join(
            f"{name}{array.shape}".encode() + array.tobytes() for name, array in self.values.items()
        )
        return digest(
            repr([*self.graph.nodes.values(), *map(str, self.graph.edges), self.axes]).encode() + figures
        )
