"""Carbon coefficients from the tables in PV ICE's ``CarbonLayer`` folder."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from flowgraph import Coefficient, Series
from flowgraph.findings import error, raise_errors, unknown
from flowgraph.inputs.binding import Setting
from flowgraph.inputs.columns import unique_rows
from flowgraph.inputs.studyfile import Section
from flowgraph.inputs.tables import Table, key_of, read_table
from flowgraph.model.arrays import Array
from processes.lifecycle import coefficients as c
from processes.lifecycle.pv_ice_names import locate

UNIT = "g CO2e/Wh"
FUEL = "SteamAndHeat"
PROCESS_COLUMNS = {
    "v_MFG_gCO2eqpg": c.virgin_process_carbon,
    "LQ_Recycle_gCO2eqpg": c.recycling_process_carbon,
    "HQ_Recycle_gCO2eqpg": c.high_quality_process_carbon,
}
ByYear = dict[int, float]


def _numbers(table: Table, unit: str) -> dict[str, Array]:
    """A table's columns of figures, which must all be there."""
    columns = {
        column.name: table.numbers(column, unit)[0] for column in table.columns if column.holds_numbers
    }
    unique_rows(table, range(len(table.keys)))
    raise_errors(table.findings)
    for name, values in columns.items():
        if (wrong := ~(values >= 0)).any():
            place = {"file": table.file, "column": name, "row": table.rows[int(wrong.argmax())]}
            raise error(
                "empty-cell",
                "The cell is empty or negative.",
                "Fill it in, with 0 if that is meant.",
                **place,
            )
    return columns


def _shares(table: Table, columns: Mapping[str, Array], what: str) -> None:
    """Published shares are rounded and leave out small producers; more than 5 points off is a mistake."""
    total = sum(columns.values(), np.zeros(len(table.keys)))
    if (wrong := abs(total - 100) > 5).any():
        years = tuple(np.compress(wrong, table.keys).tolist())
        message = f"The shares of {what} sum to {total[wrong][0]:.4g} %."
        raise error("shares-sum", message, "Give them in %, summing to 100.", file=table.file, years=years)


class _Grids:
    """Each country's carbon intensity of electricity: its mix of sources times their factors."""

    def __init__(self, mixes: Table, factors: Mapping[str, float]) -> None:
        self.table, self.factors = mixes, factors
        self.mixes: dict[str, dict[str, Array]] = {}
        for name, values in _numbers(mixes, "%").items():
            country, _, source = name.rpartition("_")
            self.mixes.setdefault(country, {})[source] = values

    def of(self, country: str, file: str) -> ByYear:
        if country not in self.mixes:
            raise unknown("grid mix for", country, self.mixes, file=file)
        _shares(self.table, self.mixes[country], f"{country}'s sources")
        for source in self.mixes[country].keys() - self.factors.keys():
            raise unknown("emission factor for", source, self.factors, file=self.table.file)
        intensity = sum(shares / 100 * self.factors[source] for source, shares in self.mixes[country].items())
        return dict(zip(self.table.keys, np.asarray(intensity).tolist(), strict=True))

    def weighted(self, producers: Table) -> ByYear:
        """The mean over the producing countries, in the years that both tables have."""
        shares = _numbers(producers, "%")
        _shares(producers, shares, "the countries")
        grids = {country: self.of(country, producers.file) for country in shares}
        return {
            year: sum(shares[country][row] / 100 * grid[year] for country, grid in grids.items())
            for row, year in enumerate(producers.keys)
            if year in self.table.keys
        }


def carbon_settings(parent: Section, materials: Iterable[str]) -> list[Setting]:
    """The settings that ``carbon = { folder, factors, country }`` gives."""
    section = parent.child("carbon")
    section.allow(("folder", "factors", "country"))
    folder = section.require("folder", str).rstrip("/\\")

    def table(name: str, index: str | None = None) -> Table:
        file = locate(section.file, f"{folder}/baseline_{name}.csv")
        return section.keep(read_table(file, index=index and [key_of(index)]))

    def setting(
        coefficient: Coefficient, value: object, origin: Table, material: str | None = None
    ) -> Setting:
        value = Series(value, UNIT, between="missing") if isinstance(value, dict) else value
        return Setting(coefficient.name, value, material=material, file=origin.file)

    sources = table("electricityemissionfactors", "Energy Source")
    columns, chosen = _numbers(sources, ""), section.get("factors", str, "CO2eq_gpWh_ember")
    if chosen not in columns:
        raise unknown("column of factors", chosen, columns, file=sources.file)
    if FUEL not in sources.keys:
        raise unknown("row", FUEL, sources.keys, file=sources.file)
    # Only one of PV ICE's columns has a figure for fuel, and it serves them all.
    fuels = [values[sources.keys.index(FUEL)] for values in (columns[chosen], *columns.values())]
    grids = _Grids(table("countrygridmix"), dict(zip(sources.keys, columns[chosen], strict=True)))
    makers, process = table("module_countrymarketshare"), table("materials_processCO2", "Material")
    settings = [
        setting(c.fuel_intensity, f"{next(filter(None, fuels), 0)} {UNIT}", sources),
        setting(
            c.grid_intensity, grids.of(section.get("country", str, "USA"), section.file.name), grids.table
        ),
        setting(c.module_grid_intensity, grids.weighted(makers), makers),
    ]
    factors = _numbers(process, "")
    for material in materials:
        if material not in process.keys:
            raise unknown("row for the material", material, process.keys, file=process.file)
        producers = table(f"{material}_MFGing_countrymarketshare")
        settings.append(setting(c.material_grid_intensity, grids.weighted(producers), producers, material))
        for column, coefficient in PROCESS_COLUMNS.items():
            if column not in factors:
                raise unknown("column", column, factors, file=process.file)
            value = f"{factors[column][process.keys.index(material)]} g CO2e/g"
            settings.append(setting(coefficient, value, process, material))
    return settings
