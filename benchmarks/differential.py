"""Run the same user scripts under PV ICE and under our layer, and compare every frame.

python benchmarks/differential.py            # compare
python benchmarks/differential.py --store    # and renew the figures that the tests use
"""

from __future__ import annotations

import json
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from peers import HERE, run_script

TOLERANCE = 1e-8
STORED = HERE.parent / "tests" / "data" / "pv_ice_figures.json"
QUICK = ("signatures", "functions", "random 0", "random 1", "options")
ADDED_CARBON = ["mat_extraction_elec_gCO2eq", "mat_MFGScrap_LQ_elec_gCO2eq", "mat_MFGScrap_HQ_elec_gCO2eq"]


def correction(frame: str, column: str) -> str | None:
    """The documented correction that explains a difference in a column, if any."""
    if column.endswith("e_demand_total"):
        return "electricity is counted once"
    if frame.startswith("Bifacial") and column == "e_out_annual_[Wh]":
        return "bifacial gain is counted once"
    if re.search("_(mod_MFG|vmfg_elec)_gCO2eq", column):
        return "country shares are joined by year"
    return None


def outcomes(key: str, theirs: dict[str, Any], ours: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """For each column: "agrees", a correction, or "DIFFERS"."""
    if "matdataIn" in key and (stray := [name for name in theirs["columns"] if name.startswith("e_mod_")]):
        yield from ((name, "is left in a material's frame by trim_Years") for name in stray)
        theirs = {
            **theirs,
            "columns": {name: v for name, v in theirs["columns"].items() if name not in stray},
        }
    columns, rows = list(theirs["columns"]), len(theirs["index"])
    if key.endswith("Out_c"):  # PV ICE pads these with empty rows
        columns, rows = columns + ADDED_CARBON * ("matdata" in key), len(ours["index"])
    if columns != list(ours["columns"]) or theirs["index"][:rows] != ours["index"]:
        yield "the columns or the index", "DIFFERS"
        return
    largest = max(np.nanmax(np.abs(values), initial=0) for values in theirs["columns"].values())
    for column, values in theirs["columns"].items():
        expected, found = np.array(values[:rows]), np.array(ours["columns"][column])
        scale = np.nanmax(np.abs(expected), initial=0)
        if np.allclose(found, expected, rtol=0, atol=TOLERANCE * scale):
            yield column, "agrees"
        elif max(scale, np.abs(found).max()) < 1e-13 * largest:
            yield column, "is zero but for rounding"
        else:
            yield column, correction(key, column) or "DIFFERS"


def digest(frames: dict[str, Any]) -> dict[str, dict[str, float]]:
    """Each output column as one figure, weighted so that a shift by a year shows."""
    return {
        key: {
            column: float(f"{np.dot(values, 1 + np.arange(len(values))):.12g}")
            for column, values in frame["columns"].items()
            if not correction(key, column)
        }
        for key, frame in frames.items()
        if not re.search("dataIn|Debug|cumulative|energy|generation", key)
    }


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        sides = []
        for peer, module in (("pv-ice", "PV_ICE"), (None, "processes.pv_ice")):
            run_script(peer, "user_scripts.py", module, path := Path(folder, "frames.json"))
            sides.append(json.loads(path.read_text()))
    theirs, ours = sides
    tally: Counter[str] = Counter()
    for script, frames in theirs.items():
        for key in frames.keys() | ours[script].keys():
            both = key in frames and key in ours[script]
            for column, outcome in (
                outcomes(key, frames[key], ours[script][key]) if both else [("the frame", "DIFFERS")]
            ):
                tally[outcome] += 1
                if outcome == "DIFFERS":
                    print(f"{script}: {key}: {column}")
    print(f"{len(theirs)} scripts, {sum(map(len, theirs.values())):,} frames. Columns:")
    for outcome, count in tally.most_common():
        print(f"{count:>10,}  {outcome}")
    if "--store" in sys.argv:
        STORED.write_text(
            json.dumps({name: digest(theirs[name]) for name in QUICK}, separators=(",", ":")) + "\n"
        )
    return int(bool(tally["DIFFERS"]))


if __name__ == "__main__":
    sys.exit(main())
