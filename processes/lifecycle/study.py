"""The life-cycle study: how it is read, which of its figures matter, and what it reports."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import numpy as np

from flowgraph import Audit, Finding, Graph, InputError, Result, Series, Study
from flowgraph.findings import error, placed
from flowgraph.inputs.binding import Setting
from flowgraph.inputs.studyfile import Section
from flowgraph.inputs.text import File
from flowgraph.model.arrays import YEAR, Array
from flowgraph.outputs.catalogue import Output, Total, general_totals, total_of
from processes.lifecycle import coefficients as c
from processes.lifecycle import tables
from processes.lifecycle.charts import CHARTS, SECTIONS
from processes.lifecycle.graph import MANUFACTURING, lifecycle_graph

_MADE = (c.module_yield, c.module_manufacturing_energy, c.install_energy)
_MADE_BY_MATERIAL = (c.virgin_yield, c.material_yield)


class LifecycleStudy(Study):
    """A study of the kind ``lifecycle``, as `flowgraph.load` returns it."""

    _kind = "lifecycle"
    _whole = "module"
    _keys = (*tables.MODULE_KEYS, "carbon")
    _charts = CHARTS
    _sections = SECTIONS
    _material_keys = tuple(tables.MATERIAL_KEYS)

    @classmethod
    def _graph_for(cls, layers: list[Section]) -> Graph:
        if not any(layer.data.get("materials") for layer in layers):
            fix = 'Add one, such as [materials.glass] with mass = "glass.csv".'
            raise layers[-1].error("missing-value", "It has no materials.", fix)
        return lifecycle_graph()

    @classmethod
    def _tables(cls, section: Section, graph: Graph, material: str | None) -> Iterable[Setting]:
        if "carbon" in section.data:
            message = "Carbon is not computed, so the key 'carbon' has no effect."
            section.record.findings.append(Finding("warning", "unused", message, file=section.file.name))
        return tables.section_tables(section, graph, material)

    @classmethod
    def _span(cls, settings: list[Setting]) -> tuple[int, int]:
        for setting in reversed(settings):
            if setting.name in (c.installs.name, c.installed_area.name) and not setting.is_change:
                try:
                    if isinstance(setting.read, Series):
                        return int(setting.read.years[0]), int(setting.read.years[-1])
                except InputError as problem:
                    raise InputError(placed(problem, **setting.place)) from None
        fix = "Name a module table that has new_Installed_Capacity_[MW], or give installs and years = [first, last]."
        raise error("missing-value", "It has no installs by year, so its years are not known.", fix)

    @classmethod
    def _audit_table(cls, file: File, **options: str | None) -> Audit:
        from processes.lifecycle.table_audit import audit_table

        return audit_table(cls, file, **options)

    def _empty_cohorts(self, values: Mapping[str, Array]) -> np.ndarray:
        area = values[c.installed_area.name]
        return np.where(np.isnan(area), values[c.installs.name], area) == 0

    def _idle(self, values: Mapping[str, Array]) -> dict[str, np.ndarray]:
        empty = self._empty_cohorts(values)
        absent = empty | (values[c.mass_per_area.name] == 0)
        idle = {one.name: absent for one in _MADE_BY_MATERIAL if absent.any()}
        if empty.any():
            not_begun = np.logical_and.accumulate(empty, axis=YEAR)
            for name, one in self.graph.coefficients.items():
                if one.follows != "age" and one not in (c.installs, c.installed_area, c.rating_irradiance):
                    idle.setdefault(name, empty if one.follows == "install" or one in _MADE else not_begun)
        return idle

    def _totals(self, outputs: dict[str, Output]) -> Iterable[Total]:
        dumped = [edge for edge in self.graph.edges if edge.target == "landfill"]
        scrap = [edge.name for edge in dumped if self.graph.nodes[edge.source].stage == MANUFACTURING]
        own = [
            total_of("virgin_demand", ["refining.in"], "t", "Virgin material that manufacturing takes in"),
            total_of("landfill", ["landfill.in"], "t", "Manufacturing scrap and retired material landfilled"),
            total_of(
                "closed_loop",
                ["recycled_stock.supply", "parts_stock.supply"],
                "t",
                "Recycled scrap, recycled material and remanufactured parts returned to manufacturing",
            ),
            total_of("open_loop", ["open_loop.in"], "t", "Recovered material that goes to other uses"),
            total_of("extraction", ["extraction.in"], "t", "Mass extracted to make the virgin material"),
            total_of(
                "extraction_loss", ["extraction_loss.in"], "t", "Mass lost in extraction", headline=False
            ),
            total_of("manufacturing_landfill", scrap, "t", "Manufacturing scrap landfilled", headline=False),
            total_of(
                "end_of_life_landfill",
                [edge.name for edge in dumped if edge.name not in scrap],
                "t",
                "Retired material landfilled",
                headline=False,
            ),
            total_of("deployed", ["field.in"], "t", "Material in the modules installed", headline=False),
            total_of("in_service", ["field.stock"], "t", "Material in the field", level=True, headline=False),
            total_of(
                "retired",
                ["good_collection.in", "bad_collection.in"],
                "t",
                "Material demounted, resale included",
                headline=False,
            ),
            total_of(
                "stored", ["storage.stock"], "t", "Material in stored modules", level=True, headline=False
            ),
            total_of(
                "installed_capacity", ["field.nameplate"], "GW", "Nameplate power of the modules installed"
            ),
            total_of("effective_capacity", ["field.capacity"], "GW", "Power of the live modules", level=True),
            total_of("energy_out", ["grid.in"], "TWh", "Electricity generated"),
        ]
        accounts = []
        for general in general_totals(self.graph, outputs):
            if general.name in ("energy_in", "fuel_in"):
                headline = general.name == "energy_in"
                accounts.append(
                    total_of(general.name, general.parts, "TWh", general.description, headline=headline)
                )
            elif general.name not in lifecycle_graph().nodes:
                accounts.append(general)
        return [*(total for total in own if self._has(total)), *accounts]

    def _has(self, total: Total) -> bool:
        """Whether the graph, which a user may have changed, still has a total's ports."""
        ports = (part.rsplit(".", 1) for part in total.parts)
        return bool(total.parts) and all(
            n in self.graph.nodes and p in self.graph.nodes[n].ports for n, p in ports
        )

    def _exporters(self) -> Mapping[str, Callable[[Result, Path], None]]:
        from processes.lifecycle.pv_ice_columns import write_pv_ice

        return {"pv-ice": write_pv_ice}
