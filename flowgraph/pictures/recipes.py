"""From a result to its charts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flowgraph.findings import error, unknown
from flowgraph.inputs.loading import kind_of
from flowgraph.pictures.charts import Chart, YearChart
from flowgraph.pictures.style import words

if TYPE_CHECKING:
    from flowgraph.outputs.result import Result

MOST_SERIES = 12


@dataclass(frozen=True)
class Recipe:
    """A chart of several results: for each label, a name that `Result.table` takes.

    Those in `accumulated` are always shown as running sums.
    """

    title: str
    unit: str
    series: Mapping[str, str]
    stacked: bool = True
    accumulated: tuple[str, ...] = ()


def result_chart(
    result: Result, name: str, unit: str | None, cumulative: bool, by: str, labels: Mapping[str, str]
) -> Chart:
    """See `Result.plot`."""
    recipes = kind_of(result).charts
    if callable(recipe := recipes.get(name)):
        if unit or cumulative or labels:
            raise error("usage", f"The chart '{name}' comes as it is.", "Leave out the other arguments.")
        return recipe(result)
    if recipe:
        parts = {label: part for label, part in recipe.series.items() if part in result.names}
        shown, title, stacked = unit or recipe.unit, recipe.title, recipe.stacked
        series = {}
        for label, part in parts.items():
            values = result._table(part, shown, by, labels)[2].sum(axis=1)
            series[label] = values.cumsum() if part in recipe.accumulated else values
        level = any(result._output(part).is_level for part in parts.values())
    elif name in result._about.outputs:
        shown, columns, values = result._table(name, unit, by, labels)
        title, level = words(name).capitalize(), result._output(name).is_level
        series, stacked = dict(zip(columns, values.T, strict=True)), bool((values >= 0).all())
        if len(series) > MOST_SERIES:
            ranked = sorted(series, key=lambda column: -series[column].sum())
            rest = ranked[MOST_SERIES - 1 :]
            others = sum(series.pop(column) for column in rest)
            series[f"{len(rest)} others"] = others
    else:
        raise unknown("chart or result", name, [*recipes, *result._about.outputs])
    if cumulative and level:
        raise error(
            "usage", f"'{name}' is a level, and does not add up over the years.", "Leave out cumulative."
        )
    series = {label: values.cumsum() if cumulative else values for label, values in series.items()}
    title = ", ".join([title, *map(words, labels.values()), *["cumulative"] * cumulative])
    chart = YearChart(title, result.years, series, shown, stacked, yearly=not (cumulative or level))
    return chart if unit else chart.in_sensible_unit()
