"""Scripts as PV ICE's users write them. Each takes the module to use and gives back its frames.

python benchmarks/user_scripts.py PV_ICE frames.json
"""

import contextlib
import inspect
import io
import json
import sys
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

MATERIALS = ["glass", "silicon", "silver", "copper", "aluminium_frames", "encapsulant", "backsheet"]
RANDOM_SCENARIOS = 200


def frames_of(simulation):
    """Every input and output frame of a simulation."""
    found = {}
    for key, scenario in simulation.scenario.items():
        for label, owner in {"module": scenario, **scenario.material}.items():
            for name, frame in vars(owner).items():
                if isinstance(frame, pd.DataFrame):
                    found[f"{key} {label} {name}"] = frame
    return found


def aggregates(simulation, **chosen):
    tables = (*simulation.aggregateResults(**chosen), *simulation.aggregateEnergyResults(**chosen))
    return dict(zip(("yearly", "cumulative", "energy", "generation", "demand"), tables, strict=True))


def us(pv_ice, folder, names=("Base",), materials=("glass", "silicon")):
    simulation = pv_ice.Simulation(name="sim", path=folder)
    for name in names:
        simulation.createScenario(name, "baseline_modules_mass_US.csv", "baseline_modules_energy.csv")
        simulation.scenario[name].addMaterials(list(materials))
    return simulation


def baseline(pv_ice, folder):
    simulation = us(pv_ice, folder, materials=MATERIALS)
    simulation.calculateFlows(debugflag=True)
    simulation.calculateCarbonFlows()
    simulation.saveSimulation(customname="_x")
    saved = {
        f"saved {file.name}": pd.read_csv(file, index_col=0, skiprows=[1] * ("dataIn" in file.name))
        for file in Path(folder).glob("*put/*.csv")
    }
    saved = {
        name: frame.drop(columns="WeibullParams", errors="ignore")
        for name, frame in saved.items()
        if "Out_c" not in name
    }
    return frames_of(simulation) | aggregates(simulation) | saved


def presets(pv_ice, folder):
    simulation = us(pv_ice, folder, ["Regular", "Early", "Perfect", "Linear", "Circular"])
    simulation.scenMod_IRENIFY("Regular")
    simulation.scenMod_IRENIFY(["Early"], ELorRL="EL")
    simulation.scenMod_PerfectManufacturing("Perfect")
    simulation.scenMod_noCircularity("Linear")
    simulation.scenMod_perfectRecycling("Circular")
    simulation.calculateMassFlow()
    simulation.calculateEnergyFlow(insolation=5200, PR=0.8)
    return frames_of(simulation) | aggregates(simulation, scenarios=["Early", "Circular"], materials="glass")


def edits(pv_ice, folder):
    simulation = pv_ice.Simulation("sim", folder)
    simulation.createScenario("Edited", massmodulefile="baseline_modules_mass_World.csv")
    scenario, baselines = simulation.scenario["Edited"], Path(simulation.baselinepath)
    scenario.addEnergytoModule(str(baselines / "baseline_modules_energy.csv"))
    scenario.addMaterial("silicon", massmatfile=str(baselines / "baseline_material_mass_silicon.csv"))
    scenario.material["silicon"].addEnergytoMaterial(str(baselines / "baseline_material_energy_silicon.csv"))
    scenario.addMaterials(
        "silver", str(baselines), "baseline_material_mass_{}.csv", "baseline_material_energy_{}.csv"
    )
    simulation.modifyScenario("Edited", "mod_Repair", 12.5)
    simulation.modifyScenario(
        None, "mod_EOL_collection_eff", pd.Series(np.linspace(20, 90, 21)), start_year=2030
    )
    simulation.modifyScenarioEnergy("Edited", "e_mod_OandM", 3.5, 2010)
    scenario.modifyMaterials(["silicon"], "mat_EOL_Recycled_into_HQ", 80, start_year=2020)
    scenario.modifyMaterials(None, "mat_PG4_Recycling_target", 90)
    scenario.modifyMaterialEnergy("silver", "e_mat_Recycled_LQ", 5.5, 2025)
    scenario.dataIn_m["mod_lifetime"] = 22
    scenario.dataIn_m.loc[scenario.dataIn_m["year"] > 2015, "mod_MerchantTail"] = 30
    scenario.material["silver"].matdataIn_m["mat_massperm2"] *= 0.5
    simulation.check_Years_dataandMaterials()
    simulation.calculateMassFlow()
    scenario.dataIn_e["e_mod_Install"] = 20
    simulation.calculateEnergyFlow()
    simulation.calculateCarbonFlows(materials=["silicon", "silver"])
    return frames_of(simulation) | aggregates(simulation)


def options(pv_ice, folder):
    bifacial = str(Path(us(pv_ice, folder).baselinepath, "baseline_bifaciality_factor.csv"))
    cases = {
        "Weibull": {"weibullInputParams": {"alpha": 3.2, "beta": 27}},
        "BifacialPower": {"bifacialityfactors": bifacial},
        "BifacialArea": {"bifacialityfactors": bifacial, "reducecapacity": True},
        "ByArea": {"installByArea": list(np.linspace(1e5, 5e7, 56))},
        "BifacialByArea": {
            "installByArea": [1e6] * 56,
            "bifacialityfactors": bifacial,
            "reducecapacity": True,
        },
        "Limits": {"nameplatedeglimit": 0.87, "secondlifenameplatedeglimit": 0.82},
    }
    simulation = us(pv_ice, folder, [*cases, "Flows"], ["glass"])
    simulation.modifyScenario("Limits", "mod_MerchantTail", 40, 1995)
    for name, case in cases.items():
        simulation.calculateMassFlow(name, "glass", **case)
        simulation.calculateEnergyFlow([name], ["glass"])
    simulation.calculateFlows("Flows", weibullInputParams={"alpha": 2.5, "beta": 30}, nameplatedeglimit=0.7)
    return frames_of(simulation)


def trims(pv_ice, folder):
    simulation = us(pv_ice, folder, ["Cut", "Longer", "Summed"])
    simulation.trim_Years(2000, 2040, scenarios="Cut")
    simulation.trim_Years(1990, 2070, methodAddedYears="zeroes", scenarios=["Longer"])
    simulation.trim_Years(2010, 2050, True, True, True, scenarios="Summed", materials="glass")
    simulation.calculateFlows()
    return frames_of(simulation)


def functions(pv_ice, folder):
    table = pd.DataFrame({"mod_eff": np.linspace(12, 25, 106)}, index=pd.RangeIndex(1995, 2101))
    tables = {
        "improved": pv_ice.sens_StageImprovement(table.copy(), "mod_eff", 1.1, 2030),
        "target": pv_ice.sens_StageEfficiency(table, "mod_eff", 30, 2020, 2035, plotflag=True),
        "fraction": pv_ice.sens_StageEfficiency(table, "mod_eff", 0.4, 2025, 2025),
    }
    figures = {
        "params": list(pv_ice.weibull_params({12: 0.3, 31: 0.85}).values()),
        "cdf": [
            *pv_ice.weibull_cdf(2.5, 20)([3, 40]),
            pv_ice.weibull_cdf(2.5, 20)(7),
            *pv_ice.weibull_cdf_vis(3, 25),
        ],
        "pdf": getattr(pv_ice, "main", pv_ice).weibull_pdf_vis(3, 25, xlim=30)[1:],
        "lca": pv_ice.calculateLCA(250.0, {"Smog": {"Result": 2.0, "Unit": "kg"}}, printflag=True),
    }
    return tables | {name: pd.DataFrame({"value": values}) for name, values in figures.items()}


def plotted(pv_ice, folder):
    """The figures that each plot draws."""
    from matplotlib import pyplot
    from plotly.graph_objects import Figure

    simulation, shown, lines = us(pv_ice, folder, ["Base", "Early"]), [], []
    simulation.scenMod_IRENIFY("Early", "EL")
    simulation.calculateMassFlow()
    simulation.aggregateResults()
    for plot in (
        lambda: simulation.plotScenariosComparison("Effective_Capacity_[W]"),
        lambda: simulation.plotScenariosComparison("mod_lifetime", ["Early"]),
        lambda: simulation.plotMaterialComparisonAcrossScenarios("mat_Virgin_Stock", material="silicon"),
    ):
        pyplot.close("all")
        plot()
        lines.append([line.get_ydata() for line in pyplot.gca().lines])
    show, Figure.show = Figure.show, lambda figure: shown.append(figure)
    try:
        simulation.plotMetricResults()
    finally:
        Figure.show = show
    shown += [
        simulation.plotMaterialResults("WasteEOL", "cumulative", True),
        simulation.plotInstalledCapacityResults(True),
    ]
    lines += [[trace.y for trace in figure.data] for figure in shown]
    return {
        f"plot {number}": pd.DataFrame(np.array(drawn, dtype=float).T) for number, drawn in enumerate(lines)
    }


def signatures(pv_ice, folder):
    """Each method's and function's arguments and defaults, as the name of a column."""
    methods = {
        "Simulation": "__init__ createScenario modifyScenario modifyScenarioEnergy saveSimulation trim_Years "
        "calculateFlows calculateMassFlow calculateEnergyFlow calculateCarbonFlows aggregateResults "
        "aggregateEnergyResults check_Years_dataandMaterials scenMod_IRENIFY scenMod_PerfectManufacturing "
        "scenMod_noCircularity scenMod_perfectRecycling plotScenariosComparison plotMetricResults "
        "plotMaterialResults plotInstalledCapacityResults plotMaterialComparisonAcrossScenarios",
        "Scenario": "__init__ addEnergytoModule addMaterial addMaterials modifyMaterials modifyMaterialEnergy",
        "Material": "__init__ addEnergytoMaterial",
        "": "weibull_params weibull_cdf weibull_cdf_vis sens_StageImprovement sens_StageEfficiency calculateLCA",
    }
    columns = {}
    for owner, names in methods.items():
        for name in names.split():
            arguments = inspect.signature(getattr(getattr(pv_ice, owner, pv_ice), name)).parameters.values()
            columns[f"{owner}.{name}({', '.join(str(a.replace(annotation=a.empty)) for a in arguments)})"] = [
                1
            ]
    return {"signatures": pd.DataFrame(columns)}


def _write(folder, name, years, columns):
    """A table in PV ICE's format, from `columns` of a unit and figures."""
    table = pd.DataFrame(
        {"year": years, **{key: np.round(values, 6) for key, (_, values) in columns.items()}}
    )
    head = ",".join(table.columns) + "\nyear," + ",".join(unit for unit, _ in columns.values()) + "\n"
    Path(folder, name).write_text(head + table.to_csv(index=False, header=False))
    return str(Path(folder, name))


def random_scenario(pv_ice, folder, seed):
    """Every path in use, with one resale share and one storage share, which is where PV ICE conserves mass."""
    random = np.random.default_rng(seed)
    years = np.arange(2000, 2000 + random.integers(15, 45))

    def draw(low, high):
        return random.uniform(low, high, len(years))

    def shares(*names, low=0, high=100):
        return {name: ("%", draw(low, high)) for name in names}

    resale, stored, t50 = random.integers(0, 40) * np.ones(len(years)), draw(0, 15).round(), draw(5, 35)
    paths = {f"p{path}{use}": draw(0, 22).round() for path in "gb" for use in ("3_reMFG", "4_recycled")}
    paths |= {"pg0_resell": resale, "pg2_stored": stored, "pb2_stored": stored}
    paths |= {
        f"p{path}1_landfill": 100 - sum(v for key, v in paths.items() if key[1] == path) for path in "gb"
    }
    module = {
        "new_Installed_Capacity_[MW]": ("MW", draw(1, 5000)),
        "mod_reliability_t50": ("years", t50),
        "mod_reliability_t90": ("years", t50 + draw(2, 15)),
        "mod_lifetime": ("years", draw(3, 30)),
        **shares("mod_eff", low=10, high=25),
        **shares("mod_degradation", low=0.1, high=3),
        **shares("mod_MFG_eff", low=80),
        **shares("mod_Repair", "mod_MerchantTail", high=50),
        **shares("mod_EOL_collection_eff", "mod_EOL_reMFG_yield", "mod_EOL_sp_reMFG_recycle"),
        **{f"mod_EOL_{key}": ("%", values) for key, values in paths.items()},
    }
    uses = "MFG Install OandM Repair Demount Resell_Certify Store ReMFG_Disassembly Recycle_Crush"
    module_energy = {f"e_mod_{use}": ("Wh/m2", draw(1000, 5000)) for use in uses.split()}
    simulation = pv_ice.Simulation("sim", folder)
    simulation.createScenario(
        "Random", _write(folder, "m.csv", years, module), _write(folder, "e.csv", years, module_energy)
    )
    for name, most in (("glass", 15000), ("silver", 20)):
        scrap = (
            f"mat_MFG_scrap_Recycl{end}" for end in ("ed", "ing_eff", "ed_into_HQ", "ed_into_HQ_Reused4MFG")
        )
        retired = (
            "mat_PG3_ReMFG_target",
            "mat_ReMFG_yield",
            "mat_PG4_Recycling_target",
            "mat_Recycling_yield",
        )
        mass = {
            "mat_massperm2": ("g", draw(most / 4, most)),
            **shares("mat_virgin_eff", "mat_MFG_eff", low=30),
        }
        mass |= shares(*scrap, *retired, "mat_EOL_Recycled_into_HQ", "mat_EOL_RecycledHQ_Reused4MFG", low=20)
        uses = "extraction MFG MFGScrap_LQ MFGScrap_HQ Landfill EoL_ReMFG_clean Recycled_LQ Recycled_HQ"
        energy = {f"e_mat_{use}": ("kWh/kg", draw(1, 15)) for use in uses.split()}
        energy |= shares(*(f"e_mat_{use}_fuelfraction" for use in ("MFG", "Landfill", "Recycled_HQ")))
        files = _write(folder, f"{name}.csv", years, mass), _write(folder, f"{name}_e.csv", years, energy)
        simulation.scenario["Random"].addMaterial(name, *files)
    limits = {
        "nameplatedeglimit": random.uniform(0.7, 0.9),
        "secondlifenameplatedeglimit": random.uniform(0.4, 0.7),
    }
    simulation.calculateMassFlow(debugflag=True, **(limits if seed % 2 else {}))
    simulation.calculateEnergyFlow()
    return frames_of(simulation) | aggregates(simulation)


SCRIPTS = {
    script.__name__: script
    for script in (baseline, presets, edits, options, trims, functions, plotted, signatures)
}
SCRIPTS |= {
    f"random {seed}": lambda *given, seed=seed: random_scenario(*given, seed)
    for seed in range(RANDOM_SCENARIOS)
}


def run(module, name):
    """A script's frames as plain data: for each, its index and its columns of figures."""
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir("."),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        frames = SCRIPTS[name](import_module(module), folder)
    plain = {}
    for key, frame in frames.items():
        columns = {}
        for column, values in frame.items():
            if column == "WeibullParams":
                columns |= {
                    f"{column} {part}": [float(curve[part]) for curve in values] for part in ("alpha", "beta")
                }
            else:
                columns[str(column)] = values.to_numpy(dtype=float).tolist()
        plain[key] = {"index": frame.index.tolist(), "columns": columns}
    return plain


if __name__ == "__main__":
    target = Path(sys.argv[2]).absolute()
    target.write_text(json.dumps({name: run(sys.argv[1], name) for name in SCRIPTS}))
    print("null")
