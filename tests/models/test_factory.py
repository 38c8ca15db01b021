import numpy as np
import pandas as pd
import pytest
from helpers import figures, refused, series
from scipy import stats

import flowgraph
from flowgraph.batch.distributions import Distribution

# Materials, depreciation, labour, operating, yield loss and total, worked from the thesis's tables.
NOMINAL = """
2.000 0 0 0 0 2.000; 0 0.351 0.348 0.561 0.016 1.276; 0.455 4.242 0.094 1.807 0.202 6.800
0 0.681 0.113 0.036 0.055 0.885; 0.198 4.242 0.094 1.807 0.353 6.694; 0 0.114 0.059 0.223 0.182 0.578
0.413 1.640 0.778 0.653 0.443 3.927; 0 0.114 0.059 0.223 0.228 0.624; 1.684 1.640 0.778 0.653 0.562 5.317
0.106 4.242 0.094 1.807 0.701 6.950; 0 0.681 0.113 0.036 0.180 1.010; 0.072 4.232 0.094 0.431 0.834 5.664
0 0.681 0.113 0.036 0.214 1.044; 40.492 1.272 0.021 0.165 0.426 42.376; 1.310 0.351 0.348 0.564 0.441 3.014
8.500 0.326 0.021 0.015 0.488 9.349; 0 1.067 0.043 0.044 0.496 1.650
"""
BASE = 'base = "perovskite-r2r"\n'
SPEED = '{ low = 10, nominal = 20, high = 30, unit = "m2/h", draw = "web" }'
LISTED = f"""
[[steps]]
name = "Coat"
tool_cost = "700000 $"
throughput = {SPEED}
yield = "80 %"
materials.ink = {{ density = "4 g/cm3", thickness = "500 nm", utilisation = "50 %", price = "1 $/g" }}
[[steps]]
name = "Seal"
tool_cost = "0 $"
throughput = {SPEED}
power = "10 kW"
yield = "50 %"
materials.box = {{ usage = "2 piece/m2", price = "3 $/piece" }}
"""
STEPS = """step,tool_cost [USD],throughput [m2/h],throughput low,throughput high,power [kW],yield [%]
Coat,700000,20,10,30,,80
Seal,0,20,10,30,10,50
"""
MATERIALS = """step,material,unit,usage,price,density [g/cm3],thickness [nm],utilisation [%]
Coat,ink,g,,1,4,500,50
Seal,box,piece,2,3,,,
"""


@pytest.fixture(scope="module")
def line():
    return flowgraph.load("perovskite-r2r")


def written(folder, text, **tables):
    for name, table in tables.items():
        (folder / f"{name}.csv").write_text(table)
    (folder / "study.toml").write_text(BASE + text)
    return flowgraph.load(folder)


def test_every_nominal_cost(line):
    result = line.run()
    table = result.table("cost_by_step")
    table["tool"] += table.pop("facility") + table.pop("building")
    expected = np.array(NOMINAL.replace(";", " ").split(), dtype=float).reshape(-1, 6)
    np.testing.assert_allclose(table, expected, atol=0.001)
    np.testing.assert_allclose(table.sum(), [55.231, 25.874, 3.172, 9.060, 5.821, 99.158], atol=0.002)
    assert figures(result)["cost_per_area"] == pytest.approx(table.total.sum(), rel=1e-12)
    assert figures(result)["cost_per_watt"] == pytest.approx(99.158 / 150, abs=1e-5)
    assert figures(line.set("spare_parts_basis", "capex").run())["cost_per_area"] == pytest.approx(
        108.677, abs=0.002
    )


def test_faster_sputtering(line):
    faster = line
    for step in ("izo", "niox", "sno2", "al"):
        faster = faster.set(f"{step}_sputter_throughput", "100 m2/h")
    saved = (line.run().table("cost_by_step") - faster.run().table("cost_by_step")).sum()
    assert [saved.tool, saved.total] == pytest.approx([4.960, 8.542], abs=0.002)


def test_trials_match_the_thesis(line):
    samples = line.sample(100_000, workers=1)
    found = samples.summary.loc["cost_per_area", ["p10", "p50", "p90"]].tolist()
    assert found == pytest.approx([83.1, 101.7, 121.8], abs=0.6)
    assert found == pytest.approx([83.2, 102.0, 122.0], abs=0.3)
    largest = list(samples._tables()["cost_by_item"].rows)
    assert [row[2] for row in largest[:3]] == pytest.approx([41.3, 8.9, 5.9], abs=0.2)


@pytest.mark.parametrize(
    ("name", "expected", "within"),
    [("triangular", [84.2, 104.3, 126.4], 1), ("uniform", [78.1, 108.4, 138.1], 2)],
)
def test_other_distributions(line, name, expected, within):
    summary = line.set("distribution", name).sample(10_000).summary
    assert summary.loc["cost_per_area", ["p10", "p50", "p90"]].tolist() == pytest.approx(expected, abs=within)


@pytest.mark.parametrize("name", ["normal", "lognormal"])
def test_unbounded_distributions_stay_valid(line, name):
    runs = line.set("distribution", name).sample(1000).to_frame()
    assert runs.filter(like="yield [%]").max().max() <= 100
    assert (runs.filter(like="throughput") > 0).all().all()


@pytest.mark.parametrize("peak", [0, 0.1, 0.5, 0.97, 1])
def test_pert_is_a_beta(peak):
    shares = np.linspace(0, 1, 5001)
    exact = stats.beta(1 + 4 * peak, 5 - 4 * peak).ppf(shares)
    np.testing.assert_allclose(Distribution("pert", 0, 1, peak).quantile(shares), exact, atol=1e-5)


def test_two_steps_by_hand_from_a_file_and_from_tables(tmp_path):
    listed = written(tmp_path, LISTED)
    coat, seal = 4 + 700_000 / (20 * 3690 * 7), 6 + 10 * 2 / 20 * 0.11
    found = figures(listed.run())
    assert found["cost_per_area"] == pytest.approx((coat / 0.8 + seal) / 0.5)
    assert [found["scrap_per_area"], found["electricity_per_area"]] == pytest.approx([1.5, 2])
    speeds = listed.sample(50).to_frame().filter(like="throughput")
    assert speeds.iloc[:, 0].equals(speeds.iloc[:, 1]) and speeds.iloc[:, 0].nunique() == 50
    tabled = written(
        tmp_path, 'steps = "steps.csv"\nstep_materials = "used.csv"', steps=STEPS, used=MATERIALS
    )
    assert figures(tabled.run()) == pytest.approx(found)
    assert tabled.sample(500).to_frame().filter(like="throughput").corr().iloc[0, 1] < 0.2


@pytest.mark.parametrize(
    ("old", "new", "word"),
    [
        ('"80 %"', '"180 %"', "coat_yield"),
        ('"10 kW"', '"10 kg"', "seal_power"),
        ('"Seal"', '"coat"', "Two steps"),
        ("3 $/piece", "3 $/kg", "box_price"),
        ("low = 10", "low = 25", "order"),
        ("power =", "powr =", "power"),
    ],
)
def test_bad_steps(tmp_path, old, new, word):
    refused(lambda: written(tmp_path, LISTED.replace(old, new)).sample(5), word)


def test_tables_survive_saving(line, tmp_path):
    result = line.run()
    result.save(tmp_path / "out")
    pd.testing.assert_frame_equal(
        flowgraph.load_result(tmp_path / "out").table("cost_by_step"), result.table("cost_by_step")
    )


def test_a_line_supplies_a_life_cycle(line, us, us_result):
    linked, own = us.link(line, start=2030).run(), figures(line.run())
    good = series(linked, "module_manufacturing.out", "m2")
    assert series(linked, "cost", "USD")[2040] == pytest.approx(good[2040] * own["cost_per_area"])
    assert series(linked, "cost", "USD")[2029] == 0
    assert series(linked, "virgin_demand")[2029] == series(us_result, "virgin_demand")[2029]
    assert series(linked, "virgin_demand")[2030] > series(us_result, "virgin_demand")[2030]
    refused(lambda: line.link(us), "no use for")
