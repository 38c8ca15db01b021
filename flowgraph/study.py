"""A study: a graph, the years and materials that it spans, and the values of its coefficients."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from flowgraph import limits, units
from flowgraph.auditing import Audit, unit_rows
from flowgraph.findings import Finding, InputError, StudyWarning, error, placed, raise_errors, unknown
from flowgraph.inputs import layers as study_files
from flowgraph.inputs.binding import Axes, Bound, Operation, Setting, bind
from flowgraph.inputs.checks import check_values, fault_findings, merge_columns, placeholder
from flowgraph.inputs.series import Series
from flowgraph.inputs.studyfile import Section
from flowgraph.inputs.text import File, digest
from flowgraph.model.arrays import Array
from flowgraph.model.graph import Graph
from flowgraph.outputs.catalogue import Charge, Output, Total, general_totals, graph_outputs
from flowgraph.outputs.evaluation import Evaluation
from flowgraph.outputs.result import About, Result
from flowgraph.outputs.stores import SolvedStore
from flowgraph.solver.balance import check_balance
from flowgraph.solver.solution import Solution

if TYPE_CHECKING:
    import pandas as pd

    from flowgraph.pictures.diagram import Diagram
    from flowgraph.pictures.recipes import Recipe

Figures = dict[str, tuple[Array, str]]
_package_version = cache(version)


class Study:
    """A model that can be run and audited. It never changes: a scenario is a changed copy.

    Parameters
    ----------
    years
        The first and the last year, or a range.
    materials
        The names along the material axis, if flows are kept by material.
    values
        For each coefficient, text such as ``"90 %"``, a pint quantity, a `Series`, a dictionary by year,
        or a dictionary of those by material.
    extend
        ``"hold"`` extends series that do not cover all years; otherwise that is an error.
    """

    _kind: ClassVar[str] = "graph"
    _whole: ClassVar[str] = "shared"  # the column for what belongs to no one material
    _keys: ClassVar[tuple[str, ...]] = ()  # further keys of its study files
    _material_keys: ClassVar[tuple[str, ...]] = ()
    _charts: ClassVar[Mapping[str, Recipe]] = {}  # charts that set several results side by side
    _sections: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # the report's headings, and the charts of each

    def __init__(
        self,
        graph: Graph,
        *,
        years: Iterable[int],
        materials: Iterable[str] = (),
        values: Mapping[str, Any] | None = None,
        title: str = "Study",
        extend: str | None = None,
    ) -> None:
        materials = (materials,) if isinstance(materials, str) else tuple(materials)
        limits.enforce(len(materials), limits.MATERIALS, "materials", "Merge some.")
        if len({*materials, self._whole}) <= len(materials):
            raise error("usage", f"A material is named twice, or is called '{self._whole}'.", "Rename it.")
        self._graph, self._title = graph, title
        self._axes = Axes(study_files.year_range(years), materials, hold=study_files.holds(extend))
        self._settings: tuple[Setting, ...] = ()
        self._read_findings: tuple[Finding, ...] = ()
        self._digests: dict[str, str] = {}
        self._bounds: dict[str, Bound] = {}
        self._catalogues: dict[bool, dict[str, Output]] = {}
        for name, value in (values or {}).items():
            self._known(name)
            split = isinstance(value, Mapping) and any(key in materials for key in value)
            parts = value.items() if split else [(None, value)]
            self._settings += tuple(Setting(name, copy.deepcopy(part), material=key) for key, part in parts)

    @property
    def graph(self) -> Graph:
        """The process graph."""
        return self._graph

    @property
    def title(self) -> str:
        """What the study is, in a line."""
        return self._title

    @property
    def years(self) -> range:
        """The years that it covers."""
        return self._axes.years

    @property
    def materials(self) -> tuple[str, ...]:
        """The materials that it covers."""
        return self._axes.materials

    def set(
        self, name: str, value: Any, *, start: int | None = None, end: int | None = None, **scope: str
    ) -> Self:
        """A copy in which a coefficient is `value` from `start` to `end`; by default, in all years.

        A series takes effect from its first year. ``material="glass"`` confines the change to one material.
        For a coefficient that follows install years, the years are those of the cohorts.
        """
        return self._change(name, value, "set", start, end, scope)

    def scale(
        self, name: str, factor: Any, *, start: int | None = None, end: int | None = None, **scope: str
    ) -> Self:
        """A copy in which a coefficient is multiplied by `factor`. The rest is as for `set`."""
        return self._change(name, factor, "scale", start, end, scope)

    def ramp(self, name: str, to: Any, *, start: int, end: int, **scope: str) -> Self:
        """A copy in which a coefficient goes straight from its value in `start` to `to` in `end`, and stays."""
        return self._change(name, to, "ramp", start, end, scope)

    def with_graph(self, graph: Graph) -> Self:
        """A copy on another graph, such as this one with a node inserted. Values go by coefficient name."""
        kept = {name: b for name, b in self._bounds.items() if graph.coefficients.get(name) is b.coefficient}
        return self._copy(_graph=graph, _bounds=kept, _catalogues={})

    def values(self, name: str, unit: str | None = None, **labels: str) -> pd.DataFrame:
        """A coefficient's values, as years by materials; ``attrs["unit"]`` of the table has the unit."""
        import pandas as pd

        bound, axes = self._bound()[self._known(name)], self._axes
        raise_errors(bound.findings)
        coefficient, members = bound.coefficient, axes.select(labels.items())
        columns = self.materials if coefficient.by_material and self.materials else (name,)
        values = np.broadcast_to(bound.values[:, 0], (len(axes.years), len(columns), axes.members))[
            ..., members
        ]
        if not np.array_equal(values, np.broadcast_to(values[..., :1], values.shape), equal_nan=True):
            fix = f"Choose one, as in {axes.labels[0][0]}='{axes.labels[0][1][0]}'."
            raise error("usage", "It differs among the study's members.", fix, coefficient=name)
        unit = coefficient.shown if unit is None else unit
        given = (
            units.product(coefficient.unit, per=("yr",))
            if unit.endswith("/yr") and coefficient.yearly
            else coefficient.unit
        )
        index = pd.Index(axes.steps(coefficient), name="age" if coefficient.follows == "age" else "year")
        frame = pd.DataFrame(units.convert(values[..., 0].copy(), given, unit), index, list(columns))
        frame.attrs["unit"] = unit
        return frame

    def run(self, *, seed: int | None = None) -> Result:
        """Solve the study and check its balance.

        Errors raise `InputError`. Warnings are issued as `StudyWarning` and kept in the result.
        """
        values, findings = self._checked
        raise_errors(findings)
        for finding in findings:
            if finding.severity == "warning":
                warnings.warn(StudyWarning(finding), stacklevel=2)
        evaluation, residuals = self._evaluate(values, self._axes)
        for output in evaluation.outputs.values():
            if isinstance(output, Charge):
                evaluation.amounts(output.name, output.unit)
        summary = {
            name: (float(value[0]), unit) for name, (value, unit) in self._summarise(evaluation).items()
        }
        provenance = {**self._provenance, "seed": seed}
        about = About(
            self._kind, self.title, self._axes, evaluation.outputs, summary, residuals, findings, provenance
        )
        return Result(about, SolvedStore(evaluation, self._axes, self._whole), self)

    def audit(self) -> Audit:
        """Every fault of units, values, structure and balance, in one pass. It never raises."""
        values, findings = self._checked
        if not any(finding.severity == "error" for finding in findings):
            try:
                self._evaluate(values, self._axes)
            except InputError as problem:
                findings += problem.findings
        return Audit(findings, unit_rows(self._bound().values(), self._source))

    def diagram(
        self,
        show: str = "structure",
        *,
        overview: bool = False,
        stage: str | None = None,
        material: str | None = None,
        years: int | tuple[int, int] | None = None,
        findings: bool = False,
    ) -> Diagram:
        """The graph as a picture, to be saved or shown in a notebook.

        Parameters
        ----------
        show
            ``"structure"``; ``"coefficients"``, with their units; or ``"flows"``, solved and to scale.
        overview
            Collapse each stage into one box.
        stage
            Draw one stage alone, with its neighbours.
        material, years
            One material, and a year or the first and last of a span. By default, all.
        findings
            Mark the audit's errors and warnings.
        """
        from flowgraph.pictures.diagram import study_diagram

        return study_diagram(self, show, overview, stage, material, years, findings)

    def _repr_html_(self) -> str:
        from flowgraph.pictures.pages import study_html

        return study_html(self)

    def __repr__(self) -> str:
        return f"<Study {self.title!r}, {self.years[0]}-{self.years[-1]}, {len(self.graph.nodes)} nodes>"

    # Changes

    def _copy(self, **attributes: Any) -> Self:
        other = copy.copy(self)
        for cached in ("_checked", "_provenance"):
            other.__dict__.pop(cached, None)
        other.__dict__.update({"_bounds": dict(self._bounds), **attributes})
        return other

    def _known(self, name: str) -> str:
        if name not in self.graph.coefficients:
            raise unknown("coefficient", name, self.graph.coefficients)
        return name

    def _change(
        self, name: str, value: Any, operation: Operation, start: Any, end: Any, scope: dict[str, str]
    ) -> Self:
        coefficient = self.graph.coefficients[self._known(name)]
        place = {"material": scope.pop("material", None), "labels": tuple(scope.items())}
        value = copy.deepcopy(value) if isinstance(value, dict) or hasattr(value, "index") else value
        setting = study_files.change(
            name, value, operation, start, end, self._axes.steps(coefficient), **place
        )
        if start is None and not coefficient.choices and coefficient.follows != "age":
            try:
                if isinstance(setting.read, Series) and setting.read.years[0] > self.years[0]:
                    first = int(setting.read.years[0])
                    setting = study_files.change(name, value, operation, first, end, self.years, **place)
            except InputError:
                pass  # reported below, with its place
        other = self._with_settings([setting])
        bound = other._bound_one(name)
        if len(bound.settings) - 1 in bound.broken:
            raise InputError(other._at_nodes(bound.findings[-1:]))
        return other

    def _with_settings(self, settings: Iterable[Setting]) -> Self:
        other = self._copy(_settings=(*self._settings, *settings))
        for setting in other._settings[len(self._settings) :]:
            other._bounds.pop(setting.name, None)
        return other

    # From settings to a solution

    def _bound_one(self, name: str) -> Bound:
        if name not in self._bounds:
            settings = (setting for setting in self._settings if setting.name == name)
            self._bounds[name] = bind(self.graph.coefficients[name], settings, self._axes)
        return self._bounds[name]

    def _bound(self) -> dict[str, Bound]:
        return {name: self._bound_one(name) for name in self.graph.coefficients}

    def _at_nodes(self, findings: Iterable[Finding]) -> list[Finding]:
        """Findings about a coefficient, with the node that uses it."""
        users = {coefficient.name: node for coefficient, node in reversed(self.graph._declarations)}
        return [replace(f, node=f.node or users.get(f.coefficient, "")) for f in findings]

    @cached_property
    def _checked(self) -> tuple[dict[str, Array], tuple[Finding, ...]]:
        """The values for the solver, and all that can be found without solving."""
        try:
            structural = self.graph._plan.warnings
        except InputError as problem:
            structural = list(problem.findings)
        bounds, axes = self._bound(), self._axes
        values = {name: bound.values for name, bound in bounds.items()}
        idle = self._idle(values)
        findings = []
        for name, bound in bounds.items():
            findings += [*bound.findings, *check_values(bound, axes, idle.get(name))]
        with np.errstate(all="ignore"):
            for node in self.graph.nodes.values():
                for fault in node.check(values):
                    findings += fault_findings(fault, node.name, bounds, axes, idle)
        for setting in self._settings:
            if setting.is_change and not _overlaps(setting, axes.years) and setting.name in bounds:
                findings.append(
                    Finding(
                        "warning", "unused", f"'{setting}' falls outside the study's years.", **setting.place
                    )
                )
        findings = merge_columns([*self._read_findings, *structural, *self._at_nodes(findings)])
        return self._usable(values, idle), tuple(findings)

    def _usable(self, values: dict[str, Array], idle: Mapping[str, np.ndarray]) -> dict[str, Array]:
        return {
            **values,
            **{name: placeholder(self.graph.coefficients[name], values[name], idle[name]) for name in idle},
        }

    def _evaluate(self, values: Mapping[str, Array], axes: Axes) -> tuple[Evaluation, dict[str, float]]:
        solution = Solution(self.graph, values, axes.years, axes.materials)
        residuals, leaks = check_balance(solution)
        raise_errors(leaks)
        emits = bool(self.graph.emissions and not np.isnan(values[self.graph.emissions.grid.name]).all())
        if emits not in self._catalogues:
            outputs = graph_outputs(self.graph, emits)
            self._catalogues[emits] = {**{total.name: total for total in self._totals(outputs)}, **outputs}
        return Evaluation(solution, self._catalogues[emits]), residuals

    def _summarise(self, evaluation: Evaluation) -> Figures:
        """The headline figures for each sample of a batch, summed over its regions and technologies."""
        members, figures = self._axes.members, {}
        for name, output in evaluation.outputs.items():
            if output.summary:
                figure = evaluation.headline(output)
                figures[name] = (
                    figure * members if figure.size == 1 else figure.reshape(-1, members).sum(1),
                    output.unit,
                )
        return figures

    def _source(self, bound: Bound, index: int) -> str:
        if index == 0 and bound.coefficient.default is not None:
            return bound.coefficient.source or "default"
        setting = bound.settings[index]
        return f"the change '{setting}'" if setting.is_change else setting.source

    @cached_property
    def _provenance(self) -> dict[str, Any]:
        figures = b"".join(
            f"{name}{array.shape}".encode() + array.tobytes() for name, array in self._checked[0].items()
        )
        wiring = repr([*self.graph.nodes.values(), *map(str, self.graph.edges), self._axes])
        return {
            "version": _package_version("pv-flowgraph"),
            "inputs": dict(self._digests),
            "changes": [str(setting) for setting in self._settings if setting.is_change],
            "model": digest(wiring.encode() + figures),
        }

    # What a kind of study may override

    def _idle(self, values: Mapping[str, Array]) -> dict[str, np.ndarray]:
        """For some coefficients, where their figures cannot affect any result and so need not be valid."""
        return {}

    def _totals(self, outputs: dict[str, Output]) -> Iterable[Total]:
        """The named sums that the study reports."""
        return general_totals(self.graph, outputs)

    def _exporters(self) -> Mapping[str, Callable[[Result, Path], None]]:
        """Further formats, each with the function that writes a result into a folder."""
        return {}

    @classmethod
    def _graph_for(cls, layers: list[Section]) -> Graph:
        """The graph of a study file and its bases."""
        raise NotImplementedError

    @classmethod
    def _tables(cls, section: Section, graph: Graph, material: str | None) -> Iterable[Setting]:
        """The settings from the tables that a section names."""
        return ()

    @classmethod
    def _span(cls, settings: list[Setting]) -> Any:
        """The years of a study file that does not state them."""
        return None

    @classmethod
    def _audit_table(cls, file: File, **options: str | None) -> Audit | None:
        """The audit of one table alone, if it is one of this kind's."""
        return None

    @classmethod
    def _from_layers(cls, layers: list[Section]) -> Self:
        """The study of a file and its bases, base first. A later statement overrides an earlier one."""
        graph, materials = cls._graph_for(layers), study_files.material_sections(layers)
        by_material = {name: c for name, c in graph.coefficients.items() if c.by_material}
        settings: list[Setting] = []
        stated: dict[str, Any] = {}
        for depth, layer in enumerate(layers):
            layer.allow((*study_files.COMMON_KEYS, *cls._keys, *graph.coefficients))
            settings += [
                *cls._tables(layer, graph, None),
                *study_files.stated_values(layer, graph.coefficients),
            ]
            for material, sections in materials.items():
                if section := sections.get(depth):
                    section.allow((*cls._material_keys, *by_material))
                    settings += cls._tables(section, graph, material)
                    settings += study_files.stated_values(section, by_material, material=material)
            settings += study_files.stated_changes(layer, graph.coefficients, {})
            stated |= {
                key: layer.get(key, kind)
                for key, kind in (("years", list), ("extend", str))
                if key in layer.data
            }
        top = layers[-1]
        path = top.file.path.resolve()
        stated["title"] = top.get("title", str, path.parent.name if path.stem == "study" else path.stem)
        try:
            if (years := stated.pop("years", None) or cls._span(settings)) is None:
                raise error("missing-value", "Its years are not known.", "Add years = [first, last].")
            study = cls(graph, years=years, materials=materials, **stated)
        except InputError as problem:
            raise InputError(placed(problem, file=top.file.name)) from None
        study._settings, study._digests = tuple(settings), top.record.digests
        study._read_findings = (
            *top.record.findings,
            *(f for table in top.record.tables for f in table.findings),
        )
        return study


def _overlaps(setting: Setting, years: range) -> bool:
    after = setting.start is not None and setting.start > years[-1]
    return not after and (setting.operation == "ramp" or setting.end is None or setting.end >= years[0])
