"""A study: a graph, the years and materials that it spans, and the values of its coefficients."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from flowgraph import limits, units
from flowgraph.auditing import Audit, all_unit_rows
from flowgraph.findings import Finding, InputError, StudyWarning, error, raise_errors, unknown
from flowgraph.inputs import layers
from flowgraph.inputs.binding import Axes, Operation, Setting
from flowgraph.inputs.links import Link
from flowgraph.inputs.series import accepted_unit, check_seed
from flowgraph.kind import StudyKind
from flowgraph.model.graph import Graph
from flowgraph.outputs.catalogue import Charge
from flowgraph.outputs.result import About, Result
from flowgraph.outputs.stores import SolvedStore
from flowgraph.setup import Setup

if TYPE_CHECKING:
    import pandas as pd

    from flowgraph.batch.sampling import Samples
    from flowgraph.batch.sensitivity import Sensitivity
    from flowgraph.batch.sweep import Sweep
    from flowgraph.pictures.diagram import Diagram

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

    _kind: ClassVar[StudyKind] = StudyKind()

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
        if len({*materials, self._kind.whole}) <= len(materials):
            raise error(
                "usage", f"A material is named twice, or is called '{self._kind.whole}'.", "Rename it."
            )
        settings = []
        for name, value in (values or {}).items():
            split = isinstance(value, Mapping) and any(key in materials for key in value)
            parts = value.items() if split else [(None, value)]
            settings += [Setting(name, layers.snapshot(part), material=key) for key, part in parts]
        axes = Axes(layers.year_range(years), materials, hold=layers.holds(extend))
        self._setup, self._title = Setup(self._kind, graph, axes).changed(settings), title
        self._plans: dict[
            str, tuple[Mapping[str, Any], str]
        ] = {}  # [uncertainty] and [sweep], with their file
        for setting in settings:
            self._setup.coefficient(setting.name)

    @property
    def graph(self) -> Graph:
        """The process graph."""
        return self._setup.graph

    @property
    def title(self) -> str:
        """What the study is, in a line."""
        return self._title

    @property
    def years(self) -> range:
        """The years that its results cover."""
        return self._setup.axes.reported.years

    @property
    def materials(self) -> tuple[str, ...]:
        """The materials that it covers."""
        return self._setup.axes.materials

    @property
    def labels(self) -> dict[str, tuple[str, ...]]:
        """The labels along each further axis, such as ``region``."""
        return dict(self._setup.axes.labels)

    def values(self, name: str, unit: str | None = None, **labels: str) -> pd.DataFrame:
        """A coefficient's values, as years by materials; ``attrs["unit"]`` of the table has the unit."""
        import pandas as pd

        bound, axes = self._setup.bound(name), self._setup.axes
        raise_errors(bound.findings)
        coefficient = bound.coefficient
        columns = self.materials if coefficient.by_material and self.materials else (name,)
        values = axes.spread(bound.values, len(columns))[..., axes.select(labels.items())]
        if not np.array_equal(values, np.broadcast_to(values[..., :1], values.shape), equal_nan=True):
            fix = f"Choose one, as in {axes.labels[0][0]}='{axes.labels[0][1][0]}'."
            raise error("usage", "It differs among the study's members.", fix, coefficient=name)
        unit = coefficient.shown if unit is None else unit
        figures = units.convert(values[..., 0].copy(), coefficient.unit, accepted_unit(coefficient, unit))
        index = pd.Index(axes.steps(coefficient), name="age" if coefficient.follows == "age" else "year")
        frame = pd.DataFrame(figures, index, list(columns))
        frame.attrs["unit"] = unit
        return frame

    # Changed copies

    def set(
        self, name: str, value: Any, *, start: int | None = None, end: int | None = None, **scope: str
    ) -> Self:
        """A copy in which a coefficient is `value` from `start` to `end`; by default, in all years.

        A series takes effect from its first year, and None removes a value.
        ``material="glass"`` confines the change to one material.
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

    def preset(self, name: str, *, start: int | None = None, **labels: str) -> Self:
        """A copy with a named set of changes, such as ``"perfect_recycling"``, from the year `start`."""
        settings = layers.preset_changes(
            self._kind.presets, name, start, self._setup.axes.years, tuple(labels.items())
        )
        self._setup.axes.select(labels.items())
        return self._with(self._setup.changed(settings))

    def link(
        self,
        study: Study | str,
        *,
        name: str | None = None,
        start: int | None = None,
        end: int | None = None,
        **labels: str,
    ) -> Self:
        """A copy that takes coefficients from another study's results, such as a factory's yield and cost.

        The link's `name` is by default the other study's kind.
        """
        from flowgraph.inputs.loading import load

        giver, setup = study if isinstance(study, Study) else load(study), self._setup
        setup.axes.select(labels.items())
        settings = Link.to(giver, name).settings(
            self._kind,
            self.graph,
            (start, end),
            setup.axes.years,
            setup.settings,
            labels=tuple(labels.items()),
        )
        return self._with(setup.changed(settings, digests={**setup.digests, **giver._setup.digests}))

    def unlink(self, *names: str) -> Self:
        """A copy without the links of these names; by default, without any."""
        known = [link.name for link in self._setup.links]
        for name in (name for name in names if name not in known):
            raise unknown("link", name, known)
        kept = (s for s in self._setup.settings if not (s.link and s.link.name in (names or known)))
        return self._with(replace(self._setup, settings=tuple(kept)))

    def with_graph(self, graph: Graph) -> Self:
        """A copy on another graph, such as this one with a node inserted. Values go by coefficient name."""
        return self._with(self._setup.changed(graph=graph))

    def with_years(
        self, years: Iterable[int], *, extend: str | None = None, keep_history: bool = False
    ) -> Self:
        """A copy that covers other years, given as the first and the last.

        With `keep_history`, the years before them are still solved though not reported, so that the study
        starts from the cohorts and stocks that they leave. ``extend="hold"`` holds series at their ends.
        """
        axes, span = self._setup.axes, layers.year_range(years)
        solved = layers.year_range((min(axes.years[0], span[0]), span[-1])) if keep_history else span
        hold = axes.hold if extend is None else layers.holds(extend)
        return self._with(
            self._setup.changed(axes=replace(axes, years=solved, hold=hold, history=span[0] - solved[0]))
        )

    # What can be asked of it

    def run(self, *, seed: int | None = None, workers: Any = None, progress: Any = None) -> Result:
        """Solve the study and check its balance.

        Errors raise `InputError`. Warnings are issued as `StudyWarning` and kept in the result.
        The arguments are as for `sample`, and matter to a kind whose runs are random, such as reliability.
        """
        result = self._run(seed, workers, progress)
        _warn(result.findings)
        return result

    def _run(self, seed: int | None = None, workers: Any = None, progress: Any = None) -> Result:
        setup = self._setup
        raise_errors(setup.checked)
        data = self._kind.for_run(setup.data, 0 if seed is None else check_seed(seed), workers, progress)
        evaluation, residuals = setup.evaluate(setup.solver_values, data)
        findings = (*setup.checked, *self._kind.remarks(evaluation))
        for output in evaluation.outputs.values():
            if isinstance(output, Charge):
                evaluation.amounts(output.name, output.unit)
        figures = setup.summarise(evaluation).items()
        summary = {name: (float(value[0]), unit) for name, (value, unit) in figures if np.isfinite(value[0])}
        axes, provenance = setup.axes.reported, self._provenance(seed)
        about = About(
            self._kind.name,
            self.title,
            axes,
            evaluation.outputs,
            summary,
            residuals,
            findings,
            provenance,
            self._kind.heading(axes.years),
        )
        return Result(about, SolvedStore(evaluation, self._kind), self)

    def audit(self) -> Audit:
        """Every fault of units, values, structure and balance, in one pass. It never raises."""
        from flowgraph.batch.variations import check_plans

        setup, findings = self._setup, list(self._setup.checked)
        if not any(finding.severity == "error" for finding in findings):
            try:
                findings += self._kind.remarks(setup.evaluate(setup.solver_values)[0])
            except InputError as problem:
                findings += problem.findings
        findings += check_plans(self)
        for link in setup.links:
            findings += link.through(check_plans(link.giver))
        return Audit(tuple(findings), all_unit_rows(setup))

    def sample(
        self,
        n: int = 1000,
        uncertainty: Mapping[str, Any] | None = None,
        *,
        seed: int = 0,
        workers: Any = None,
        progress: Any = None,
    ) -> Samples:
        """Run `n` times with inputs drawn at random. The figures depend on the seed alone.

        Parameters
        ----------
        uncertainty
            As ``[uncertainty]`` in a study file, which is the default:
            ``{"lifetime": {"distribution": "uniform", "low": "25 yr", "high": "40 yr"}}``.
        workers
            A number of processes, a Dask client or a Dask scheduler's address. By default, all cores
            for a job that is long enough to gain from them.
        progress
            Called with the number of runs that are done, and their total.
        """
        from flowgraph.batch.sampling import sample

        return sample(self, n, uncertainty, seed, workers, progress)

    def sensitivity(
        self,
        uncertainty: Mapping[str, Any] | None = None,
        *,
        method: str = "one-at-a-time",
        n: int = 1024,
        seed: int = 0,
        workers: Any = None,
        progress: Any = None,
    ) -> Sensitivity:
        """How much each uncertain input moves each headline figure.

        ``"one-at-a-time"`` takes each from its 10th to its 90th percentile with the others at their medians.
        ``"sobol"`` gives variance shares from `n` × (inputs + 2) runs. The rest is as for `sample`.
        """
        from flowgraph.batch.sensitivity import sensitivity

        return sensitivity(self, uncertainty, method, n, seed, workers, progress)

    def sweep(
        self, grid: Mapping[str, Any] | None = None, *, workers: Any = None, progress: Any = None
    ) -> Sweep:
        """Run every combination of some values, such as ``{"lifetime": ["20 yr", "30 yr"]}``.

        `grid` is as ``[sweep]`` in a study file, which is the default. The rest is as for `sample`.
        """
        from flowgraph.batch.sweep import sweep

        return sweep(self, grid, workers, progress)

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

    def _with(self, setup: Setup, **attributes: Any) -> Self:
        other = copy.copy(self)
        other.__dict__.update(_setup=setup, **attributes)
        return other

    def _change(
        self, name: str, value: Any, operation: Operation, start: Any, end: Any, scope: dict[str, str]
    ) -> Self:
        setup = self._setup.changed(graph=self._kind.graph_for(self.graph, [name]))
        coefficient, material = setup.coefficient(name), scope.pop("material", None)
        place = {"material": material, "labels": tuple(scope.items())}
        setting = layers.change(coefficient, value, operation, start, end, setup.axes.years, **place)
        setup = setup.changed([setting])
        bound = setup.bound(name)
        if len(bound.settings) - 1 in bound.broken:
            raise InputError(setup.at_nodes(bound.findings[-1:]))
        return self._with(setup)

    def _provenance(self, seed: int | None) -> dict[str, Any]:
        return {
            "version": _package_version("pv-flowgraph"),
            "seed": seed,
            "inputs": dict(self._setup.digests),
            "changes": self._setup.changes,
            "model": self._setup.fingerprint,
        }


def _warn(findings: Iterable[Finding]) -> None:
    for finding in findings:
        if finding.severity == "warning":
            warnings.warn(StudyWarning(finding), stacklevel=3)
