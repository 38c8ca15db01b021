"""The US case as a PV ICE user writes it, timed. Prints CPU seconds and the cumulative virgin demand."""

import contextlib
import io
import json
import sys
import tempfile
import warnings
from importlib import import_module

from peers import cpu_seconds

MATERIALS = ["glass", "silicon", "silver", "copper", "aluminium_frames", "encapsulant", "backsheet"]


def main(module: str) -> None:
    pv_ice = import_module(module)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        simulation = pv_ice.Simulation(name="us", path=folder)
        simulation.createScenario(
            "us",
            massmodulefile="baseline_modules_mass_US.csv",
            energymodulefile="baseline_modules_energy.csv",
        )
        scenario = simulation.scenario["us"]
        for name in MATERIALS:
            files = (
                f"{simulation.baselinepath}/baseline_material_{kind}_{name}.csv"
                for kind in ("mass", "energy")
            )
            scenario.addMaterial(name, *files)
        seconds = cpu_seconds(simulation.calculateFlows, 15)
    virgin = sum(scenario.material[name].matdataOut_m["mat_Virgin_Stock"].sum() for name in MATERIALS)
    print(json.dumps({"seconds": seconds, "virgin_t": virgin / 1e6}))


if __name__ == "__main__":
    main(sys.argv[1])
