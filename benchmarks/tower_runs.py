"""A design-year of an off-grid tower, here or in microgrids. Prints CPU seconds and the fuel."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from peers import cpu_seconds

HOUR = np.arange(24)
LOAD, SUN = 5 + np.sin(HOUR / 4), np.maximum(np.sin((HOUR - 6) * np.pi / 12), 0) * 0.7
STUDY = """
kind = "microgrid"
years = 10
discount_rate = "5 %"
load = { file = "day.csv", column = "load", unit = "kW" }
irradiance = { file = "day.csv", column = "sun", unit = "kW/m2" }
pv = { rating = "15 kW", capital = "1750 $/kW", life = "10 yr" }
[generator]
rating = "10 kW"
fuel_intercept = "0.03 L/h/kW"
fuel_slope = "0.27 L/kWh"
fuel_price = "1 $/L"
capital = "500 $/kW"
life = "15000 h"
[battery]
capacity = "15 kWh"
charge_efficiency = "95 %"
discharge_efficiency = "95.238095238 %"
capital = "520 $/kWh"
life = "6 yr"
"""
SIZING = """
base = "tower-india"
sizing.pv = { from = "0 kW", to = "15 kW", steps = 20 }
sizing.battery = { from = "0 kWh", to = "16 kWh", steps = 5 }
"""


def in_microgrids():
    import microgrids as m

    battery = m.Battery(15, 520, 0, 6, 3000, SoC_ini=1)
    pv = m.Photovoltaic(15, np.tile(SUN, 365), 1750, 0, 10, 0.8)
    generator = m.DispatchableGenerator(10, 0.03, 0.27, 1, 500, 0, 15000)
    grid = m.Microgrid(m.Project(10, 0.05), np.tile(LOAD, 365), generator, battery, {"pv": pv})
    return {"seconds": cpu_seconds(grid.simulate, 30), "fuel": grid.simulate()[0].gen_fuel}


def here(folder):
    import flowgraph

    np.savetxt(
        folder / "day.csv", np.column_stack([LOAD, SUN]), delimiter=",", header="load,sun", comments=""
    )
    (folder / "study.toml").write_text(STUDY)
    study = flowgraph.load(folder)

    def span(low, high, steps):
        return {"from": low, "to": high, "steps": steps}

    # Every design differs, and each is also run without PV; only the first is counted.
    designs = {"pv_rating": span("1 kW", "15 kW", 50), "battery_capacity": span("1 kWh", "30 kWh", 40)}
    (folder / "study.toml").write_text(SIZING)
    tower, cells = (
        flowgraph.load(folder),
        {"pv_derate": span("60 %", "90 %", 20), "grid_hours": span("0 h", "24 h", 20)},
    )
    return {
        "seconds": cpu_seconds(lambda: study.sweep(designs, workers=1), 5) / 2000,
        "fuel": study.run().summary["fuel"].magnitude,
        "map": cpu_seconds(lambda: tower.sweep(cells, workers=1), 2),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(in_microgrids() if sys.argv[1] == "microgrids" else here(Path(scratch))))
