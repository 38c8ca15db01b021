"""Plant reliability as a kind of study."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from flowgraph import Fault, Graph, Result, Study, limits
from flowgraph.batch.analysis import headed
from flowgraph.inputs.assembly import Draft
from flowgraph.inputs.binding import Axes, Bound
from flowgraph.inputs.studyfile import Section
from flowgraph.kind import Figures, Offer
from flowgraph.model.arrays import Array
from flowgraph.outputs.catalogue import Output, Total, total_of
from flowgraph.outputs.evaluation import Evaluation
from flowgraph.outputs.stores import Grid
from flowgraph.pictures.charts import Chart, YearChart
from flowgraph.pictures.statistics import Histogram
from flowgraph.simulation import SimulatedKind, as_flow, each_run, grouped_settings
from processes.reliability import coefficients as c
from processes.reliability import reading
from processes.reliability.documents import Block, Source, read_yaml
from processes.reliability.energy import Backend, Embedded
from processes.reliability.graph import plant_graph
from processes.reliability.plant import LEVELS
from processes.reliability.realizations import Inputs, Job, realize, statistics
from processes.reliability.sam import SamCase, read_case
from processes.weather import stated_weather

_LAYOUT = ("weather", "strings", "modules_per_string", "inverters", "tracking")
_UNITS = {
    "_cents_per_kwh": "cent/kWh",
    "_kwh": "kWh",
    "_usd": "USD",
    "_mtbf": "day",
    "_mttr": "day",
    "_mttd": "day",
}
_MINOR = re.compile(r".*_(failures_by_type_.*|year_\d+|mtbf|mttr|mttd)")


def _unit(name: str) -> str:
    name = re.sub(r"_year_\d+$|_by_type_.*", "", name)
    return next((unit for end, unit in _UNITS.items() if name.endswith(end)), "")


def _is_figure(name: str) -> bool:
    return "." not in name.partition("_by_type_")[0]


def _by_level(result: Result, port: str, title: str, unit: str) -> Chart:
    names = {level: f"{level}.{port}" for level in LEVELS if f"{level}.{port}" in result._about.outputs}
    series = {level: result._sheet(name).values[:, 0, 0] for level, name in names.items()}
    shown = {level: values for level, values in series.items() if values.any()} or series
    return YearChart(
        f"{title}, as a mean", result.years, shown, unit, stacked=True, yearly=True
    ).in_sensible_unit()


def _spread(result: Result, name: str, title: str) -> Chart:
    grid = result._store.grids["realizations"]
    return Histogram.of(title, grid.values[:, grid.columns.index(headed(name, _unit(name)))], _unit(name))


def _backend(layers: list[Section], top: Block) -> tuple[Backend, dict[str, int], bool]:
    """The last file that names a SAM case or a weather file decides."""
    for layer in reversed(layers):
        if "sam_case" in layer.data:
            case = read_case(layer.file.beside(layer.require("sam_case", str)), layer.record)
            return case, case.counts, case.tracks
        if "weather" in layer.child("plant").data:
            weather, plant = (
                stated_weather(layer.child("plant"), "weather", "reliability"),
                top.child("plant"),
            )
            strings, inverters, tracks = (
                plant.count("strings"),
                plant.count("inverters"),
                plant.switch("tracking", False),
            )
            counts = {
                "module": strings * plant.count("modules_per_string"),
                "string": strings,
                "inverter": inverters,
            }
            return Embedded(weather, counts["module"], inverters, tracks), counts, tracks
    raise layers[-1].error(
        "missing-value", "It has no plant.", 'Add [plant] with a weather file, or sam_case = "FOLDER".'
    )


class Reliability(SimulatedKind):
    name = "reliability"
    keys = ("config", "sam_case", "plant", "finance", *reading.KEYS)
    runs_at_once = 8
    charts = {
        "outages": lambda result: _by_level(result, "outage", "Energy lost to outages", "kWh"),
        "failures": lambda result: _by_level(result, "failures", "Failures", "failures"),
        "costs": lambda result: _by_level(result, "cost", "Repairs and surveys", "USD"),
        "lcoe": lambda result: _spread(result, "lcoe_real_cents_per_kwh", "real cost of electricity"),
    }
    sections = {
        "By year and level": ("delivered", "outages", "failures", "costs"),
        "Across the realizations": ("lcoe",),
    }
    own_draws = {c.chance.name: {"distribution": "uniform", "low": 0, "high": 1}}

    def draft(self, layers: list[Section]) -> Draft:
        named = [layer for layer in layers if "config" in layer.data][-1:]
        sources = [
            read_yaml(layer.file.beside(layer.require("config", str)), layer.record) for layer in named
        ]
        # A configuration describes every level, and so replaces what its study's bases say of them.
        later = layers[layers.index(named[0]) :] if named else layers
        own = [Source(layer.data, layer.file.name, False) for layer in layers]
        backend, counts, tracks = _backend(layers, Block(own, layers[-1].record))
        reader = reading.Reader()
        plant = reader.plant(Block(sources + own[-len(later) :], layers[-1].record), counts, tracks)
        return Draft(plant_graph(plant, backend), settings=reader.settings, data=Inputs(plant, backend))

    def read_first(self, section: Section, draft: Draft, material: str | None) -> None:
        if draft.data.backend.coefficients or "sam_case" in section.data:
            draft.settings += grouped_settings(
                section, "plant", draft.graph, _LAYOUT if draft.data.backend.coefficients else ()
            )
            draft.settings += grouped_settings(section, "finance", draft.graph)
        if "config" in section.data:  # its figures override those of the bases
            draft.settings.sort(
                key=lambda setting: setting.file == section.file.beside(section.data["config"]).name
            )

    def span(self, draft: Draft) -> tuple[int, int] | None:
        return (1, draft.data.backend.years) if isinstance(draft.data.backend, SamCase) else None

    def check(self, bounds: Mapping[str, Bound], axes: Axes, data: Any) -> Iterable[Fault]:
        yield from super().check(bounds, axes, data)
        count = bounds[c.realizations.name].values
        yield Fault(count % 1 > 0, "range", "It is not a whole number.", "Round it.", (c.realizations,))

    def for_run(self, data: Any, seed: int, workers: Any, progress: Any) -> Any:
        return replace(data, seed=seed, workers=workers, progress=progress)

    def simulate(self, values: Mapping[str, Array], axes: Axes, data: Any) -> Mapping[str, Any]:
        means = []
        for run in each_run(values):
            job = Job(data.plant, data.backend, run, len(axes.years), data.seed, data.series)
            each = realize(job, data)
            means.append({name: figures.mean(axis=0) for name, figures in each.items() if name[0] != "."})
        columns = {name: np.transpose([mean[name] for mean in means]) for name in means[0]}
        flows = {name: as_flow(column) for name, column in columns.items() if not _is_figure(name)}
        return flows | {
            ".means": {n: column for n, column in columns.items() if _is_figure(n)},
            ".each": each,
            ".job": job,
        }

    def totals(self, graph: Graph, outputs: dict[str, Output]) -> Iterable[Total]:
        levels = [name for name in LEVELS if name in graph.nodes]
        yield total_of("delivered", ["delivered.in"], "kWh", "Energy that reaches the grid", headline=False)
        yield total_of("outage_loss", ["outages.in"], "kWh", "Energy lost to outages", headline=False)
        yield total_of(
            "om_cost", [f"{name}.cost" for name in levels], "USD", "Repairs and surveys", headline=False
        )

    def metrics(self, evaluation: Evaluation, figures: Figures) -> Figures:
        means: Any = evaluation.solution.values[".means"]
        return {name: (column, _unit(name)) for name, column in means.items()}

    def label(self, name: str) -> str:
        plain = super().label(re.sub("(_cents_per)?_kwh$|_usd$", "", name)).replace("om cost", "O&M cost")
        return re.sub(r"\b(lcoe|npv|dc|ac)\b", lambda match: match[0].upper(), plain)

    def is_minor(self, name: str) -> bool:
        return bool(_MINOR.fullmatch(name))

    def grids(self, evaluation: Evaluation) -> dict[str, Grid]:
        values: Any = evaluation.solution.values
        each, job, names = values[".each"], values[".job"], list(values[".means"])
        table, columns = (
            np.column_stack([each[name] for name in names]),
            tuple(headed(name, _unit(name)) for name in names),
        )
        rows, base = statistics(table, job.values[c.confidence.name]), job.base_case()
        known = [name for name in names if name in base]
        return {
            "realizations": Grid(
                "Every realization", "realization", range(1, len(table) + 1), columns, table
            ),
            "statistics": Grid(
                "Across the realizations", "figure", columns, tuple(rows), np.array([*rows.values()]).T
            ),
            "base_case": Grid(
                "With degradation alone",
                "figure",
                columns[: len(known)],
                ("value",),
                np.array([[base[name]] for name in known]),
            ),
        }

    def heading(self, years: range) -> str:
        return f"Over {len(years)} years, as means of the realizations"

    def offers(self, evaluation: Evaluation) -> dict[str, Offer]:
        """Past the plant's life, modules go on failing at the rate of its last five years."""
        failed = (
            evaluation.yearly("module.first_failures", "piece") / evaluation.data.plant.levels["module"].count
        )
        survival = np.maximum(1 - np.pad(failed, ((1, 0), (0, 0))).cumsum(axis=0), 0.0)
        recent = survival[-6:].clip(1e-12)
        yearly = (recent[-1] / recent[0]) ** (1 / (len(recent) - 1))
        survival = np.concatenate(
            [survival, survival[-1] * yearly ** np.arange(1, limits.YEARS + 1)[:, None]]
        )
        replaced, lasting = (
            evaluation.summed(f"module.{name}", "piece") for name in ("replacements", "total_failures")
        )
        kept, lost, own = (
            evaluation.summed(name, "kWh") for name in ("delivered", "outage_loss", "module.outage")
        )
        # Modules that stay down are missing from the life cycle's stock, so their outage is not counted again.
        available = kept / np.maximum(kept + lost - own * (replaced == 0), 1e-300)
        return {
            "survival_by_age": Offer(
                100 * survival, "%", "the modules that module.first_failures leave, at each age"
            ),
            "replacement_rate": Offer(
                100 * replaced / np.maximum(lasting, 1e-300),
                "%",
                "module.replacements ÷ module.total_failures, over the life",
            ),
            "availability": Offer(
                100 * available.clip(0, 1), "%", "delivered ÷ (delivered + outage_loss), over the life"
            ),
        }

    def exporters(self) -> Mapping[str, Any]:
        def pvrpm(result: Result, folder: Path) -> None:
            from processes.reliability.pvrpm_files import write_results

            write_results(result, folder)

        return {"pvrpm": pvrpm}


class ReliabilityStudy(Study):
    """A study of the kind ``reliability``, as `flowgraph.load` returns it."""

    _kind = Reliability()
