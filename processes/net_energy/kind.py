"""The industry's net energy as a kind of study."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from flowgraph import Fault, Graph, InputError, Result, Series, Study
from flowgraph.inputs.assembly import Draft, read_section
from flowgraph.inputs.binding import Axes, Bound
from flowgraph.inputs.studyfile import Section
from flowgraph.kind import Figures, StudyKind
from flowgraph.model.arrays import YEAR, Array
from flowgraph.outputs.catalogue import Output, Total, total_of
from flowgraph.outputs.evaluation import Evaluation
from flowgraph.outputs.formats import Rows
from flowgraph.outputs.stores import Grid
from flowgraph.pictures.charts import Chart, YearChart
from processes.finance import continuous_discounts
from processes.net_energy import graph as industry
from processes.net_energy.balance import COLUMNS, first_lasting_year, yearly_table
from processes.net_energy.learning import learned

if TYPE_CHECKING:
    from flowgraph import Samples

TECHNOLOGY = "technology"


def _from_grid(
    result: Result, name: str, title: str, unit: str, columns: Mapping[str, str], **look: Any
) -> Chart:
    grid = result._store.grids[name]
    series = {label: grid.values[:, grid.columns.index(column)] for label, column in columns.items()}
    return YearChart(title, result.years, series, unit, **look)


def energy_chart(result: Result) -> Chart:
    """Energy made and used."""
    columns = {"generated": COLUMNS[0], "used": COLUMNS[1]}
    return _from_grid(result, "yearly", "Electricity", "TWh", columns, yearly=True, logarithmic=True)


def reinvestment_chart(result: Result) -> Chart:
    """The share of the output that the industry uses."""
    return _from_grid(
        result, "yearly", "Output reinvested; breakeven is 100 %", "%", {"reinvested": COLUMNS[4]}
    )


def learning_chart(result: Result) -> Chart:
    """Each technology's learning curve."""
    columns = {name: name for name in result._store.grids["energy_demand"].columns}
    return _from_grid(
        result, "energy_demand", "Electricity to build a watt", "kWh/W", columns, logarithmic=True
    )


def _probabilities(samples: Samples) -> dict[str, Array]:
    shares = {"net producer": "producing", "paid back": "repaid"}
    years = samples._base.years
    return {
        label: np.array([samples._details[f"{key} {year}"].mean() for year in years])
        for label, key in shares.items()
    }


def probability_chart(samples: Samples) -> Chart:
    """The chance that the industry is a net producer in each year, and that it has paid back."""
    return YearChart(
        "Probability",
        samples._base.years,
        {k: 100 * v for k, v in _probabilities(samples).items()},
        "% of runs",
    )


class NetEnergy(StudyKind):
    name = "net_energy"
    keys = ("technologies",)
    axes = (TECHNOLOGY,)
    charts = {"energy": energy_chart, "reinvestment": reinvestment_chart, "learning": learning_chart}
    sample_charts = {"probabilities": probability_chart}
    sections = {"Energy made and used": ("energy", "reinvestment", "learning")}

    def draft(self, layers: list[Section]) -> Draft:
        return Draft(industry.industry_graph())

    def read_last(self, layer: Section, draft: Draft) -> None:
        for name in layer.child("technologies").data:
            section = layer.child("technologies").child(name)
            section.allow(draft.graph.coefficients)
            read_section(self, section, draft, {}, (draft.label(TECHNOLOGY, name),))

    def span(self, draft: Draft) -> tuple[int, int] | None:
        years: list[int] = []
        for setting in (setting for setting in draft.settings if setting.name == industry.capacity.name):
            try:
                years += setting.read.years.tolist() if isinstance(setting.read, Series) else []
            except InputError:
                continue  # the audit reports it
        return (min(years), max(years)) if years else None

    def idle(self, graph: Graph, values: Mapping[str, Array]) -> dict[str, np.ndarray]:
        given = ~np.isnan(values[industry.capacity.name])
        projected = ~np.logical_or.accumulate(given[::-1], axis=YEAR)[::-1]
        return {industry.capacity.name: projected & given[:1], industry.growth.name: given}

    def check(self, bounds: Mapping[str, Bound], axes: Axes, data: Any) -> Iterable[Fault]:
        rate = bounds[industry.discount_rate.name].values
        message = "It differs between technologies."
        yield Fault(
            rate != rate[..., :1], "usage", message, "Give one for the industry.", (industry.discount_rate,)
        )

    def totals(self, graph: Graph, outputs: dict[str, Output]) -> Iterable[Total]:
        uses = [f"grid.{use}" for use in industry.USES] + [
            n for n, output in outputs.items() if output.kind == "energy"
        ]
        return [
            total_of("gross_energy", ["generation.out"], "TWh", "Electricity generated"),
            total_of(
                "construction_energy", ["grid.construction"], "TWh", "Electricity to build new capacity"
            ),
            total_of(
                "energy_used", uses, "TWh", "That, with maintenance and decommissioning", headline=False
            ),
            replace(
                total_of("net_energy", ["generation.out"], "TWh", "Generated less used"), minus=tuple(uses)
            ),
            total_of("capacity", ["fleet.stock"], "GW", "Capacity in service at the year's end", level=True),
        ]

    def _net(self, evaluation: Evaluation) -> tuple[Array, Array]:
        """Net energy by year and run, as it is and discounted."""
        net, axes = evaluation.yearly("net_energy", "TWh"), evaluation.axes
        rate = evaluation.solution.values[industry.discount_rate.name]
        rate = rate[axes.history if len(rate) > 1 else 0 :, 0, 0, :: axes.members]
        return net, net * continuous_discounts(rate, len(net))

    def metrics(self, evaluation: Evaluation, figures: Figures) -> Figures:
        (net, discounted), years = self._net(evaluation), evaluation.axes.reported.years
        return {
            "breakeven_year": (first_lasting_year(net, years), ""),
            "payback_year": (first_lasting_year(discounted.cumsum(axis=0), years), ""),
        }

    def details(self, evaluation: Evaluation) -> Figures:
        (net, discounted), years = self._net(evaluation), evaluation.axes.reported.years
        rows = {"producing": net > 0, "repaid": discounted.cumsum(axis=0) > 0}
        return {
            f"{key} {year}": (row, "")
            for key, table in rows.items()
            for year, row in zip(years, table, strict=True)
        }

    def grids(self, evaluation: Evaluation) -> dict[str, Grid]:
        axes, solution = evaluation.axes, evaluation.solution
        gross, used = (evaluation.yearly(name, "TWh")[:, 0] for name in ("gross_energy", "energy_used"))
        table, years = yearly_table(gross, used, self._net(evaluation)[1][:, 0]), list(axes.reported.years)
        initial, rate, reference = (
            solution.values[one.name]
            for one in (industry.initial_energy, industry.learning_rate, industry.reference_capacity)
        )
        curves = learned(initial, rate, solution.at_port("construction", "out").cumsum(axis=YEAR) / reference)
        names = dict(axes.labels).get(TECHNOLOGY, ("all",))
        demand = axes.spread(curves, 1)[axes.history :, 0]
        return {
            "yearly": Grid("The industry", "year", years, COLUMNS, table),
            "energy_demand": Grid("Electricity to build a watt", "year", years, names, demand, "kWh/W"),
        }

    def sample_tables(self, samples: Samples) -> dict[str, Rows]:
        shares = _probabilities(samples)
        rows = [
            [year, *row]
            for year, row in zip(samples._base.years, np.array([*shares.values()]).T.tolist(), strict=True)
        ]
        return {"probabilities": Rows(["year", *shares], rows)}


class NetEnergyStudy(Study):
    """A study of the kind ``net_energy``, as `flowgraph.load` returns it."""

    _kind = NetEnergy()
