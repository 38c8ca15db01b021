import numpy as np
import pytest
from helpers import figures, one_cohort, refused, series

import flowgraph
from processes import net_energy


@pytest.fixture(scope="module")
def study():
    return flowgraph.load("net-energy-2013")


def test_the_yearly_table(study):
    result = study.run()
    table = result.table("yearly").loc[[2000, 2008, 2010, 2011, 2012, 2014, 2020]]
    expected = {
        "gross [TWh]": [1.261, 12.215, 32.740, 53.266, 84.620, 228.19, 10_969],
        "used [TWh]": [1.853, 22.356, 46.902, 56.053, 79.230, 166.42, 2829.6],
        "cumulative net [TWh]": [-0.591, -22.066, -44.637, -47.424, -42.034, 43.130, 14_490],
    }
    for column, values in expected.items():
        np.testing.assert_allclose(table[column], values, rtol=1e-3)
    demand = result.table("energy_demand").loc[2010]
    np.testing.assert_allclose(demand, [3.583, 2.131, 3.046, 4.964, 2.230, 3.148], rtol=1e-3)
    assert (figures(result)["breakeven_year"], figures(result)["payback_year"]) == (2012, 2014)
    slower = study.set("growth", "40 %/yr").run().table("yearly").loc[2020]
    assert slower.iloc[:2].tolist() == pytest.approx([1026.6, 357.2], rel=1e-3)


def test_probabilities(study):
    samples = study.sample(10_000, workers=1)
    producing = samples.probability("net_energy")[[2010, 2012, 2015, 2020]]
    assert producing.tolist() == pytest.approx([0.20, 0.50, 0.72, 0.92], abs=0.02)
    assert samples.probability("net_energy", cumulative=True)[2019] == pytest.approx(0.86, abs=0.02)
    assert samples.summary.p50["payback_year"] == 2014


def test_upkeep_retirement_and_discounting(study):
    plain = study.run().table("yearly")
    kept = study.set("maintenance_energy", "0.1 kWh/W").run().table("yearly")
    np.testing.assert_allclose(
        kept["used [TWh]"] - plain["used [TWh]"], plain["gross [TWh]"] * 0.1 / (8.76 * 0.12)
    )
    retiring = study.set("lifetime", "10 yr").set("decommissioning_energy", "1 kWh/W").run()
    assert series(retiring, "grid.decommissioning", "TWh")[2012] == pytest.approx(
        series(retiring, "growth.out", "GW")[2002]
    )
    discounted = study.set("discount_rate", "5 %/yr").run().table("yearly")["cumulative net [TWh]"]
    np.testing.assert_allclose(discounted, (plain["net [TWh]"] * np.exp(-0.05 * np.arange(26))).cumsum())


def test_an_industry_may_never_break_even(study):
    assert "breakeven_year" not in study.set("learning_rate", "0 %").run().summary
    refused(lambda: study.set("capacity", "0.001 GW", start=2005, end=2005).run(), "falls")


def test_reinvestment():
    assert net_energy.reinvestment_fraction("40 %/yr", "2 yr").m_as("%") == pytest.approx(80)
    assert net_energy.sustainable_growth("2 yr", "80 %").m_as("%/yr") == pytest.approx(40)
    assert net_energy.breakeven_payback_time("40 %/yr").m_as("yr") == pytest.approx(2.5)
    ratios = [net_energy.capacity_factor_ratio("40 %/yr", kind) for kind in ("compound", "continuous")]
    assert ratios == pytest.approx([0.8491, 0.8242], abs=1e-4)
    assert net_energy.capacity_factor_ratio("0 %/yr", "compound") == 1


def test_fits_recover_their_models():
    x = np.array([1.0, 2, 5, 9, 20])
    for model, y, b in (
        ("linear", 50 - 2 * x, -2),
        ("exponential", 50 * np.exp(-0.1 * x), -0.1),
        ("power", 50 / x, -1),
    ):
        best = next(iter(net_energy.fit_learning(x, y).values()))
        assert (best.model, best.a, best.b) == (model, pytest.approx(50), pytest.approx(b))
    assert best.learning_rate == pytest.approx(0.5)
    refused(lambda: net_energy.fit_learning([1, 2, 3], [1, 0, 2]), "Pair 2")


def test_published_figures():
    by_area = net_energy.energy_per_watt("3600 MJ/m2", primary=True, efficiency="15 %")
    assert by_area.m_as("kWh/W") == pytest.approx(1000 * 0.3 / 150)
    by_output = net_energy.energy_per_watt("0.36 MJ/kWh", primary=False, capacity_factor="10 %")
    assert by_output.m_as("kWh/W") == pytest.approx(0.1 * 0.876 * 25)
    refused(lambda: net_energy.energy_per_watt("3600 MJ/m2", primary=True), "efficiency")


def test_a_life_cycle_with_a_learning_curve():
    study = one_cohort()
    curve = net_energy.learning_curve(study.run(), "16 kWh/W", "50 %", at="50 kW")
    result = study.set("module_manufacturing_energy", curve).run()
    assert series(result, "energy_in", "kWh")[2000] == pytest.approx(4 * 200_000)
    found = net_energy.indicators(result)
    made = series(result, "energy_out", "kWh").cumsum()
    assert (found.breakeven_year, found.payback_year) == (2001, made[made > 800_000].index[0])
