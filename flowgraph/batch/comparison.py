"""Studies side by side: what differs in their inputs, and in their results."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from flowgraph import units
from flowgraph.batch.analysis import MOST_CHARTS, Analysis, frame_of, in_one_unit
from flowgraph.findings import error, year_runs
from flowgraph.inputs.checks import shown_range
from flowgraph.inputs.loading import kind_of, load
from flowgraph.model.arrays import Array
from flowgraph.outputs.formats import Rows
from flowgraph.outputs.text import finite, label
from flowgraph.pictures.charts import Chart, YearChart
from flowgraph.pictures.statistics import Bars, sensibly
from flowgraph.pictures.style import words
from flowgraph.study import Study

if TYPE_CHECKING:
    import pandas as pd

_MOST_PRINTED = 40


def compare(studies: Mapping[str, Study | str] | Iterable[Study | str | os.PathLike[str]]) -> Comparison:
    """Run studies and set each beside the first. Give them by name in a dictionary, or in a list."""
    if not isinstance(studies, Mapping):
        listed = [studies] if isinstance(studies, str | Study) else list(studies)
        names = [study.title if isinstance(study, Study) else os.fspath(study) for study in listed]
        counts = Counter(names)
        names = [name if counts[name] == 1 else f"{name} ({index})" for index, name in enumerate(names, 1)]
        studies = dict(zip(names, listed, strict=True))
    if len(studies) < 2:
        raise error("usage", "There is nothing to compare with.", "Give two studies or more.")
    return Comparison(
        {str(name): study if isinstance(study, Study) else load(study) for name, study in studies.items()}
    )


def _values(study: Study, name: str, material: str, years: range) -> Array:
    """A coefficient for one material over some of the study's years: (year, member)."""
    axes, bound = study._setup.axes, study._setup.bound(name)
    values = axes.spread(bound.values, len(axes.materials) or 1)[
        :, axes.materials.index(material) if material else 0
    ]
    first = 0 if bound.coefficient.follows == "age" else years.start - axes.years.start
    return values[first : first + len(years)]


def _differences(first: Study, other: Study) -> Iterator[list[str]]:
    """Rows of what differs, for which material, in which years, and its values before and after."""
    parts = {
        "years": [{year_runs(study.years)} for study in (first, other)],
        "materials": [set(study.materials) for study in (first, other)],
        "nodes": [set(study.graph.nodes) for study in (first, other)],
        "edges": [set(map(str, study.graph.edges)) for study in (first, other)],
        **{
            axis: [set(s.labels.get(axis, ())) for s in (first, other)]
            for axis in {**first.labels, **other.labels}
        },
    }
    for what, (before, after) in parts.items():
        if before != after:
            only = (sorted(one - two) for one, two in ((before, after), (after, before)))
            yield [what, "", "", *(", ".join(names[:6]) + ", ..." * (len(names) > 6) for names in only)]
    spans = first._setup.axes.years, other._setup.axes.years
    years = range(max(span.start for span in spans), min(span.stop for span in spans))
    shared = [material for material in first.materials if material in other.materials]
    for name, one in other.graph.coefficients.items():
        if name not in first.graph.coefficients:
            yield [name, "", "", "", shown_range(one, other._setup.values[name], 4)]
            continue
        for material in shared if one.by_material and first.materials else [""] * bool(years):
            before_, after_ = (_values(study, name, material, years) for study in (first, other))
            if first.labels != other.labels:  # members that do not correspond are compared by their range
                before_, after_ = (np.sort(values, axis=1)[:, [0, -1]] for values in (before_, after_))
            differs = ~np.isclose(before_, after_, rtol=1e-12, atol=0, equal_nan=True)
            if differs.any():
                when = (
                    ""
                    if one.follows == "age"
                    else year_runs(np.compress(differs.any(axis=1), years).tolist())
                )
                yield [
                    name,
                    material,
                    when,
                    *(shown_range(one, values[differs], 4) for values in (before_, after_)),
                ]


class Comparison(Analysis):
    """The outcome of `compare`."""

    _stem = "comparison"

    def __init__(self, studies: Mapping[str, Study]) -> None:
        self._results = {name: study.run() for name, study in studies.items()}
        (self._first, first), *others = studies.items()
        origins = {name: result.provenance for name, result in self._results.items()}
        heading = f"{', '.join(name for name, _ in others)} against {self._first}"
        super().__init__(self._results[self._first], heading, studies=origins)
        for result in self._results.values():
            self._units |= {
                name: unit for name, (_, unit) in result._about.summary.items() if name not in self._units
            }
        self._inputs = [[name, *row] for name, study in others for row in _differences(first, study)]

    def _figures(self, name: str) -> list[float]:
        found = (
            result._about.summary.get(name, (np.nan, self._units[name])) for result in self._results.values()
        )
        return [units.convert(value, unit, self._units[name]) for value, unit in found]

    @property
    def inputs(self) -> pd.DataFrame:
        """What differs from the first study: a row for each study, coefficient and material."""
        return frame_of(self._tables()["inputs"])

    @property
    def summary(self) -> pd.DataFrame:
        """The headline figures, with a column for each study and one for the unit."""
        return frame_of(self._tables()["summary"]).set_index("name")

    def plot(
        self, name: str | None = None, *, cumulative: bool = False, ax: Any = None, interactive: bool = False
    ) -> Any:
        """A total or flow by year, with a line for each study; a figure that has no years, as bars."""
        name = name if name in self._base._about.outputs else self._name(name)
        return self._chart(str(name), cumulative).show(ax, interactive)

    def _chart(self, name: str, cumulative: bool) -> Chart:
        having = {
            key: result
            for key, result in self._results.items()
            if name in result._about.outputs and len(result.years) > 1
        }
        if not having:
            figures, unit = sensibly(np.array(self._figures(name)), self._units[name])
            return Bars(words(name).capitalize(), list(self._results), {name: figures}, unit)
        output = next(iter(having.values()))._output(name)
        years = range(min(r.years.start for r in having.values()), max(r.years.stop for r in having.values()))
        cumulative, series = cumulative and not output.is_level, {}
        for key, result in having.items():
            values = result._sheet(name, output.unit).values.sum(axis=(1, 2))
            margins = (result.years.start - years.start, years.stop - result.years.stop)
            series[key] = np.pad(values.cumsum() if cumulative else values, margins, constant_values=np.nan)
        title, yearly = (
            words(name).capitalize() + ", cumulative" * cumulative,
            not (cumulative or output.is_level),
        )
        return YearChart(title, years, series, output.unit, yearly=yearly).in_sensible_unit()

    def _data(self) -> dict[str, Any]:
        header = self._tables()["inputs"].header
        return {
            "summary": {
                name: {
                    "values": dict(zip(self._results, map(finite, self._figures(name)), strict=True)),
                    "unit": unit,
                }
                for name, unit in self._units.items()
            },
            "inputs": [dict(zip(header, row, strict=True)) for row in self._inputs],
        }

    def _tables(self) -> Mapping[str, Rows]:
        return {
            "summary": Rows(
                ["name", *self._results, "unit"], [[n, *self._figures(n), u] for n, u in self._units.items()]
            ),
            "inputs": Rows(["study", "input", "material", "years", "before", "after"], self._inputs),
        }

    def _shown(self) -> list[list[list[str]]]:
        results = [
            ["result", self._first, *(part for name in list(self._results)[1:] for part in (name, "change"))]
        ]
        for name in (name for name in self._units if not kind_of(self._base).is_minor(name)):
            figures = self._figures(name)
            texts = in_one_unit(figures, self._units[name])
            changes = [
                f"{100 * (f / figures[0] - 1):+z.1f} %" if figures[0] and np.isfinite(f * figures[0]) else ""
                for f in figures
            ]
            pairs = list(zip(texts, changes, strict=True))[1:]
            results.append([label(self._base, name), texts[0], *(part for pair in pairs for part in pair)])
        rows = [
            [f"{what} ({material})" if material else what, *rest, study]
            for study, what, material, *rest in self._inputs
        ]
        rows[_MOST_PRINTED:] = [[f"... {len(rows) - _MOST_PRINTED} more", "", "", "", ""]] * (
            len(rows) > _MOST_PRINTED
        )
        return [
            [
                ["input", "years", "before", "after", "study"],
                *(rows or [["no input differs", "", "", "", ""]]),
            ],
            results,
        ]

    def _charts(self) -> Mapping[str, Iterable[Chart | list[Chart]]]:
        return {
            "Results": [
                [self._chart(name, view) for view in (False, True)]
                for name in list(self._units)[:MOST_CHARTS]
            ]
        }
