"""The life cycle as a kind of study: how it is read, which of its figures matter, and what it reports."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from flowgraph import Audit, Fault, Finding, Graph, InputError, Result, Series, units
from flowgraph.findings import error, placed
from flowgraph.inputs.assembly import Draft, read_section
from flowgraph.inputs.binding import Axes, Bound, Setting
from flowgraph.inputs.loading import load_part
from flowgraph.inputs.studyfile import Section
from flowgraph.inputs.text import File
from flowgraph.kind import Figures, StudyKind
from flowgraph.model.arrays import YEAR, Array
from flowgraph.outputs.catalogue import Output, Total
from flowgraph.outputs.evaluation import Evaluation
from processes.lifecycle import coefficients as c
from processes.lifecycle import members, tables
from processes.lifecycle.carbon import carbon_settings
from processes.lifecycle.charts import CHARTS, SECTIONS
from processes.lifecycle.field import Field
from processes.lifecycle.graph import lifecycle_graph
from processes.lifecycle.metrics import metrics
from processes.lifecycle.presets import PRESETS
from processes.lifecycle.pv_ice_names import locate
from processes.lifecycle.totals import totals

_ALWAYS_NEEDED = {*members.AMOUNTS, c.rating_irradiance.name, c.region_share.name, c.market_share.name}
_MADE = {one.name for one in (c.module_yield, c.module_manufacturing_energy, c.install_energy)}
_SECTIONS = {"technologies": members.TECHNOLOGY, "regions": members.REGION}


class Lifecycle(StudyKind):
    name = "lifecycle"
    whole = "module"
    keys = (*tables.MODULE_KEYS, "carbon", "installs_table", *_SECTIONS)
    material_keys = tuple(tables.MATERIAL_KEYS)
    axes = members.AXES
    presets = PRESETS
    charts = CHARTS
    sections = SECTIONS

    def draft(self, layers: list[Section]) -> Draft:
        return Draft(lifecycle_graph())

    def graph_for(self, graph: Graph, names: Iterable[str]) -> Graph:
        field = graph.nodes.get("field")
        if (
            isinstance(field, Field)
            and not field.meets_target
            and not {c.capacity_target.name, c.replacement_rate.name}.isdisjoint(names)
        ):
            options: dict[str, Any] = {
                "stage": field.stage,
                "group": field.group,
                "intensities": field.intensities,
            }
            return graph.replace(Field("field", meets_target=True, **options))
        return graph

    def read_first(self, section: Section, draft: Draft, material: str | None) -> None:
        self._technology_bases(section, draft)
        if "carbon" in section.data:
            draft.settings += carbon_settings(section, draft.materials)
        draft.settings += tables.section_tables(section, draft.graph, material)

    def _technology_bases(self, layer: Section, draft: Draft) -> None:
        technologies = layer.child("technologies")
        for name in technologies.data:
            section = technologies.child(name)
            draft.label(members.TECHNOLOGY, name)
            if base := section.get("base", str):
                study = load_part(section, base)
                if not isinstance(study._kind, Lifecycle):
                    raise section.error("usage", f"'{base}' is not a life-cycle study.", "Name one that is.")
                members.add_technology(name, study, draft, c.market_share.name in section.data)
                layer.record.digests.update(study._setup.digests)
                layer.record.findings += study._setup.findings

    def read_last(self, layer: Section, draft: Draft) -> None:
        if "installs_table" in layer.data:
            table = layer.table("installs_table", members.KNOWN, locate, extra=["unit"])
            entry = layer.data["installs_table"]
            unit = layer.child("installs_table").get("unit", str) if isinstance(entry, dict) else None
            draft.settings += members.installs_settings(table, draft, unit)
        for key, axis in _SECTIONS.items():
            for name in layer.child(key).data:
                self._member(layer.child(key).child(name), draft, axis, name)

    def _member(self, section: Section, draft: Draft, axis: str, name: str) -> None:
        draft.graph = self.graph_for(draft.graph, section.data)
        own = ["base"] * (axis == members.TECHNOLOGY)
        section.allow((*own, "materials", *tables.MODULE_KEYS, *draft.graph.coefficients))
        materials = {
            material: section.child("materials").child(material)
            for material in section.child("materials").data
        }
        for material in members.add_materials(draft, materials):
            draft.settings.append(
                Setting(c.mass_per_area.name, None, material=material, labels=((axis, name),))
            )
        read_section(self, section, draft, materials, (draft.label(axis, name),))

    def span(self, draft: Draft) -> tuple[int, int]:
        """From the first install to the last install or target, by the statements that are in force."""
        spans: dict[tuple[bool, Any], tuple[int, int]] = {}
        for setting in draft.settings:
            if setting.name in members.AMOUNTS and setting.value is not None and not setting.is_change:
                try:
                    series = setting.read
                except InputError as problem:
                    raise InputError(placed(problem, **setting.place)) from None
                target = setting.name == c.capacity_target.name
                if isinstance(series, Series):
                    # One for the whole study replaces all that were given before it.
                    spans = {key: span for key, span in spans.items() if setting.labels or key[0] != target}
                    spans[target, setting.labels] = int(series.years[0]), int(series.years[-1])
        if not spans:
            fix = "Name a module table that has new_Installed_Capacity_[MW], or give installs and years."
            raise error("missing-value", "It has no installs by year, so its years are not known.", fix)
        ends = [last for (target, _), (_, last) in spans.items() if target] or [
            last for _, last in spans.values()
        ]
        return min(first for first, _ in spans.values()), max(ends)

    def audit_table(self, file: File, **options: str | None) -> Audit:
        from processes.lifecycle.table_audit import audit_table

        return audit_table(self, file, **options)

    def idle(self, graph: Graph, values: Mapping[str, Array]) -> dict[str, np.ndarray]:
        area, idle = values[c.installed_area.name], {}
        planned = np.where(np.isnan(area), values[c.installs.name], area)
        if c.capacity_target.name in values:
            targeted = np.logical_or.accumulate(~np.isnan(values[c.capacity_target.name]), axis=YEAR)
            idle = {
                c.capacity_target.name: ~targeted,
                c.installs.name: targeted,
                c.installed_area.name: targeted,
            }
            planned = np.where(targeted, values[c.capacity_target.name], planned)
        empty = planned * values[c.region_share.name] * values[c.market_share.name] == 0
        if c.replacement_rate.name in values:  # replacements are made in years without installs too
            empty = empty & (
                np.logical_and.accumulate(empty, axis=YEAR) | (values[c.replacement_rate.name] == 0)
            )
        if (absent := empty | (values[c.mass_per_area.name] == 0)).any():
            idle |= {c.virgin_yield.name: absent, c.material_yield.name: absent}
        if empty.any():
            not_begun = np.logical_and.accumulate(empty, axis=YEAR)
            for name, one in graph.coefficients.items():
                if one.follows != "age" and name not in _ALWAYS_NEEDED:
                    idle.setdefault(name, empty if one.follows == "install" or name in _MADE else not_begun)
        return idle

    def check(self, bounds: Mapping[str, Bound], axes: Axes, data: Any) -> Iterable[Fault]:
        yield from members.check_shares(bounds, axes)
        if np.isnan(bounds[c.grid_intensity.name].values).all():
            for one in (c.virgin_process_carbon, c.recycling_process_carbon, c.high_quality_process_carbon):
                message = "Carbon is not reported, since there is no grid_intensity."
                yield Fault(
                    bounds[one.name].values > 0,
                    "unused",
                    message,
                    "Set it and fuel_intensity.",
                    (one,),
                    "warning",
                )

    def check_batch(
        self, values: Mapping[str, Array], varied: Mapping[str, Any], axes: Axes, data: Any
    ) -> Iterable[Fault]:
        return members.varied_shares(values, varied, axes)

    def reconcile(self, values: dict[str, Array], drawn: Mapping[str, np.ndarray], axes: Axes) -> None:
        members.refit_shares(values, drawn, axes)

    def totals(self, graph: Graph, outputs: dict[str, Output]) -> Iterable[Total]:
        return totals(graph, outputs)

    def metrics(self, evaluation: Evaluation, figures: Figures) -> Figures:
        found, target = metrics(evaluation, figures), evaluation.solution.values.get(c.capacity_target.name)
        if target is not None and np.isnan(target).all():  # it is measured against a target
            found["replacement_capacity"] = np.full(1, np.nan), "GW"
        return found

    def remarks(self, evaluation: Evaluation) -> Iterable[Finding]:
        if (
            "excess_capacity" in evaluation.outputs
            and (excess := evaluation.yearly("excess_capacity", "W")[:, 0]).any()
        ):
            years = tuple(np.compress(excess > 0, evaluation.axes.reported.years).tolist())
            message = f"With no installs, the fleet is above the target by up to {units.readable(excess.max(), 'W')}."
            yield Finding("warning", "excess", message, "See excess_capacity.", node="field", years=years)

    def exporters(self) -> Mapping[str, Callable[[Result, Path], None]]:
        from processes.lifecycle.pv_ice_columns import write_pv_ice

        return {"pv-ice": write_pv_ice}
