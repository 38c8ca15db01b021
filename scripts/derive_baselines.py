"""Write the built-in life-cycle studies from the figures in the installed pv-ice package.

Each yearly column is reduced to the break points that reproduce it within TOLERANCE.

    python scripts/derive_baselines.py
"""

from __future__ import annotations

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd

from flowgraph import Coefficient
from processes.lifecycle import coefficients as c
from processes.lifecycle import pv_ice_names as names

TOLERANCE = 1e-3
OUT = Path(__file__).parent.parent / "baselines"
SILICON = ("glass", "silicon", "silver", "copper", "aluminium_frames", "encapsulant", "backsheet")

# The works on which PV ICE's data documentation bases these figures.
AFTER = {
    c.installs: "IEA PVPS, LBNL and Wood Mackenzie, then a projection",
    c.efficiency: "Nemet 2006 and ITRPV",
    c.t50: "Jordan et al. 2020",
    c.t90: "Jordan et al. 2020",
    c.degradation: "Jordan et al. 2022 and Lindig et al. 2021",
    c.lifetime: "Wiser et al. 2020",
    c.mass_per_area: "ITRPV and others",
}

PREAMBLE = """\
# {title}
#
# The figures are from PV ICE 0.4.3 (Alliance for Sustainable Energy, LLC; BSD-3-Clause).
#
# A coefficient is text with a unit ("90 %"), a value with its source, or points of [year, figure].
# Straight lines join the points, unless between = "step" holds each until the next.
# `flowgraph audit FILE --units` lists every coefficient, also those that are left at their defaults.

kind = "lifecycle"
format_version = 1
title = "{title}"

# years = [2000, 2060]            # by default, the years of the installs
# extend = "hold"                 # hold every series at its ends to cover those years
# failures = "hazard"             # failures as a share of the live modules, not of the cohort
# degradation_model = "linear"
# bifaciality = "70 %"
"""

EPILOGUE = """
# A scenario changes the figures above from a given year:
#
# [[changes]]
# set = "collection_rate"
# to = "90 %"
# start = 2030
"""


def read(file: str) -> pd.DataFrame:
    folder = names.baselines_folder()
    assert folder, "pip install --no-deps pv-ice==0.4.3"
    return pd.read_csv(folder / file, skiprows=[1], index_col=0)


def line_points(years: np.ndarray, values: np.ndarray) -> list[int]:
    """The positions to keep, adding the worst-fitted year until all fit (Douglas and Peucker's method)."""
    kept = {0, len(years) - 1}
    while True:
        order = sorted(kept)
        excess = abs(np.interp(years, years[order], values[order]) - values) - TOLERANCE / 2 * abs(values)
        if excess.max() <= 1e-12:
            return order
        kept.add(int(excess.argmax()))


def entry(coefficient: Coefficient, series: pd.Series, unit: str, source: str) -> str:
    """A coefficient's lines of TOML."""
    years, values = series.index.to_numpy(), series.to_numpy(dtype=float)

    def number(value: float) -> str:
        return np.format_float_positional(value, 5, fractional=False, trim="-")

    head = f"# {coefficient.description}\n{coefficient.name} = {{ "
    if values.min() == values.max():
        return f'{head}value = "{number(values[0])} {unit}", source = "{source}" }}\n'
    line = line_points(years, values)
    steps = sorted({0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(years) - 1})
    # Lifetimes are rounded down to whole years, so theirs must be exact.
    stepped = len(steps) <= len(line) or coefficient is c.lifetime
    points = " ".join(f"[{years[i]},~{number(values[i])}]," for i in (steps if stepped else line))
    rows = textwrap.fill(points, 108, initial_indent="  ", subsequent_indent="  ").replace("~", " ")
    between = 'between = "step", ' if stepped and len(steps) < len(years) else ""
    return f'{head}unit = "{unit}", {between}source = "{source}", points = [\n{rows}\n] }}\n'


def entries(file: str, columns: dict[str, Coefficient]) -> str:
    """The lines for all of a PV ICE table."""
    table, text = read(file), ""
    for column, coefficient in columns.items():
        if coefficient not in (c.good_landfill_share, c.bad_landfill_share):
            unit = "Wh/m2" if column.startswith("e_mod") else coefficient.shown
            source = f"PV ICE, {file}" + (f", after {AFTER[coefficient]}" if coefficient in AFTER else "")
            text += entry(coefficient, table[column], unit, source)
    return text


def heading(title: str) -> str:
    return f"\n\n# ---- {title} {'-' * (100 - len(title))}\n\n"


def silicon_study(title: str, module: str) -> str:
    text = PREAMBLE.format(title=title)
    text += heading("Modules") + entries(module, names.MODULE)
    text += heading("Module energy") + entries("baseline_modules_energy.csv", names.MODULE_ENERGY)
    for material in SILICON:
        text += heading(material) + f"[materials.{material}]\n"
        text += entries(f"baseline_material_mass_{material}.csv", names.MATERIAL)
        text += entries(f"baseline_material_energy_{material}.csv", names.MATERIAL_ENERGY)
    return text + EPILOGUE


def main() -> None:
    studies = {
        "us": silicon_study("Crystalline-silicon PV in the United States", "baseline_modules_mass_US.csv"),
        "world": silicon_study("Crystalline-silicon PV in the world", "baseline_modules_mass_World.csv"),
    }
    for name, text in studies.items():
        (OUT / f"{name}.toml").write_text(text, "utf-8")


if __name__ == "__main__":
    main()
