import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from helpers import figures, refused
from matplotlib.figure import Figure
from scipy import stats

import flowgraph
from flowgraph import Coefficient, Graph, Node, Sink, Source, Split, Study, Substance
from flowgraph.batch import job, runner

STEEL = Substance("steel", "t")


def uniform(low, high, **more):
    return {"distribution": "uniform", "low": low, "high": high, **more}


@pytest.fixture(scope="module")
def sorter():
    nodes = [Source("made", STEEL, "100 t"), Split("sort", STEEL, {"a": "30 %", "b": "60 %"})]
    nodes += [Sink(name, STEEL) for name in ("a", "b", "rest")]
    edges = [("made", "sort"), *((f"sort.{name}", name) for name in ("a", "b", "rest"))]
    return Study(Graph(nodes, edges), years=(2000, 2000))


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (uniform("1 kt", "3000 t"), stats.uniform(1000, 2000)),
        (
            {"distribution": "triangular", "low": "10 t", "mode": "15 t", "high": "40 t"},
            stats.triang(1 / 6, 10, 30),
        ),
        ({"distribution": "PERT", "low": "0 t", "mode": "2 t", "high": "8 t"}, stats.beta(2, 4, scale=8)),
        ({"distribution": "normal", "mean": "10 t", "sd": "10 t"}, stats.truncnorm(-1, np.inf, 10, 10)),
        (
            {"distribution": "normal", "mean": "10 t", "sd": "2 t", "high": "12 t"},
            stats.truncnorm(-5, 1, 10, 2),
        ),
        ({"distribution": "lognormal", "median": "10 t", "gsd": 2}, stats.lognorm(np.log(2), scale=10)),
        (
            {"distribution": "lognormal", "mean": "10 t", "sd": "10 t"},
            stats.lognorm(np.log(2) ** 0.5, scale=10 / 2**0.5),
        ),
        (uniform(0.5, 2, scale=True), stats.uniform(50, 150)),
    ],
)
def test_draws_follow_their_distribution(sorter, entry, expected):
    samples = sorter.sample(5000, {"made_amount": entry}, seed=3)
    made = samples.to_frame()["made [t]"]
    assert stats.kstest(made, expected.cdf).pvalue > 0.01
    assert samples.summary.loc["made", ["mean", "p90"]].tolist() == pytest.approx(
        [made.mean(), made.quantile(0.9)]
    )


def test_shares_still_sum_to_one(sorter):
    runs = sorter.sample(500, {"sort_a": uniform("0 %", "100 %")}).to_frame()
    np.testing.assert_allclose(runs["a [t]"], runs["sort_a [%]"])
    np.testing.assert_allclose(runs["b [t]"], np.minimum(60, 100 - runs["a [t]"]), atol=1e-12)
    both = sorter.sample(500, {"sort_a": uniform(0, 1), "sort_b": uniform(1, 3, scale=True)}).to_frame()
    np.testing.assert_allclose(both[["a [t]", "b [t]", "rest [t]"]].sum(axis=1), 100)


def test_market_shares_still_sum_to_one(us, us_result):
    study = us.with_technologies({"a": us, "b": us, "c": us}, {"a": "50 %", "b": "30 %", "c": "20 %"})
    runs = study.sample(20, {"market_share": uniform(0, 1, technology="a")}).to_frame()
    np.testing.assert_allclose(runs["landfill [t]"], us_result.summary["landfill"].magnitude)
    refused(lambda: study.sweep({"market_share": {"values": [0.9], "technology": "a"}}), "140 %")


@pytest.mark.parametrize("name", ["plain", "regions", "target", "inserted"])
@pytest.mark.filterwarnings("ignore::flowgraph.StudyWarning")
def test_each_member_of_a_batch_equals_its_single_run(name, every_path):
    from helpers import Opaque

    study = every_path.set("recycling_energy", "1 kWh/kg").set("storage_release", "5 %")
    study = {
        "plain": lambda: study,
        "regions": lambda: study.with_regions({"a": "30 %", "b": "70 %"}).set(
            "lifetime", "12 yr", region="b"
        ),
        "target": lambda: study.set("capacity_target", {2020: "30 GW", 2069: "90 GW"}),
        "inserted": lambda: study.with_graph(study.graph.insert(Opaque("x"), after="resale")).with_years(
            (1990, 2020)
        ),
    }[name]()
    varied = {
        "lifetime": uniform(0.7, 1.3, scale=True),
        "life": uniform(0.8, 1.2, scale=True, applies_to=["t50", "t90"]),
        "silver.mass_per_area": uniform("1 g/m2", "9 g/m2", start=2010),
        "repair_rate": uniform("0 %", "50 %"),
        "recycling_energy": uniform("1 kWh/kg", "2 kWh/kg"),
    }
    for _, run in study.sample(3, varied).to_frame().iterrows():
        life, weibull, silver, repair, energy = run.iloc[:5]
        single = study.scale("lifetime", life).scale("t50", weibull).scale("t90", weibull)
        single = single.set("mass_per_area", f"{silver} g/m2", material="silver", start=2010)
        single = single.set("repair_rate", f"{repair} %").set("recycling_energy", f"{energy} kWh/kg")
        np.testing.assert_allclose(run.iloc[5:], list(figures(single.run()).values()), rtol=1e-11)


@pytest.fixture
def small_tasks(monkeypatch):
    monkeypatch.setattr(runner, "_CHUNKS_PER_TASK", 1)


def test_results_depend_on_the_seed_alone(us, small_tasks, monkeypatch):
    serial = us.sample(400, seed=5, workers=1)
    spread = us.sample(400, seed=5, workers=2)
    pd.testing.assert_frame_equal(serial.to_frame(), spread.to_frame(), check_exact=True)
    pd.testing.assert_frame_equal(serial.bands("landfill"), spread.bands("landfill"), check_exact=True)
    monkeypatch.setattr(job, "_CHUNK_CELLS", 20_000)
    pd.testing.assert_frame_equal(us.sample(50, seed=5).to_frame(), serial.to_frame()[:50], rtol=1e-12)
    assert not us.sample(50, seed=6).to_frame().equals(serial.to_frame()[:50])


@pytest.mark.filterwarnings("ignore")
def test_dask_gives_the_same_even_when_a_worker_is_lost(us, small_tasks):
    from distributed import Client, LocalCluster

    serial, lost = us.sample(3000, workers=1).to_frame(), []
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options, silence_logs=50) as cluster, Client(cluster, set_as_default=False) as client:
        pd.testing.assert_frame_equal(
            us.sample(3000, workers=cluster.scheduler_address).to_frame(), serial, check_exact=True
        )
        worker = next(iter(client.run(os.getpid).values()))

        def lose_one(done, _):
            if done > 500 and not lost:
                os.kill(worker, signal.SIGKILL)
                lost.append(done)

        pd.testing.assert_frame_equal(
            us.sample(3000, workers=client, progress=lose_one).to_frame(), serial, check_exact=True
        )
    assert 0 < lost[0] < 3000


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_leaves_no_output(workers, tmp_path):
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from flowgraph.batch import runner; solve = runner._on_this_machine\n"
        "def announced(*given):\n"
        "    for number, outcome in enumerate(solve(*given)):\n"
        "        if number == 1: print('running', flush=True)\n"
        "        yield outcome\n"
        "runner._on_this_machine = announced\n"
        "from flowgraph.cli import main; main()"
    )
    arguments = ["sample", "us", "-n", "300000", "--workers", str(workers), "--out", tmp_path / "out"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-c", script, *arguments], **pipes) as process:
        assert process.stdout.readline() == "running\n"
        time.sleep(0.1)
        os.killpg(process.pid, signal.SIGINT)
        _, err = process.communicate(timeout=60)
    assert (process.returncode, list(tmp_path.iterdir())) == (130, [])
    assert "Traceback" not in err


class Ishigami(Node):
    """The test function of Ishigami and Homma (1990), shifted to be positive."""

    def __init__(self):
        self.x = [Coefficient(f"x{i}", default=0, minimum=None) for i in (1, 2, 3)]
        super().__init__("f", outputs={"out": STEEL}, coefficients=self.x)

    def push(self, step):
        x1, x2, x3 = (step[x] for x in self.x)
        step["out"] = 20 + np.sin(x1) + 7 * np.sin(x2) ** 2 + 0.1 * x3**4 * np.sin(x1)


def test_sobol_indices_match_the_known_ones():
    study = Study(Graph([Ishigami(), Sink("y", STEEL)], [("f", "y")]), years=(2000, 2000))
    found = study.sensitivity({f"x{i}": uniform(-np.pi, np.pi) for i in (1, 2, 3)}, method="sobol", n=8192)
    table = found.table("y").sort_index()
    np.testing.assert_allclose(table.first_order, [0.3139, 0.4424, 0], atol=0.01)
    np.testing.assert_allclose(table.total, [0.5576, 0.4424, 0.2437], atol=0.01)


def test_one_at_a_time(sorter):
    table = sorter.sensitivity(
        {"sort_a": uniform("20 %", "30 %"), "made_amount": uniform("0 t", "200 t")}
    ).table("a")
    assert list(table.index) == ["made_amount", "sort_a"]
    np.testing.assert_allclose(table.drop(columns="unit").astype(float), [[5, 25, 45], [21, 25, 29]])


def test_a_sweep_equals_its_single_runs(us):
    grid = {
        "failures": ["cohort", "hazard"],
        "repair_rate": {"from": "0 %", "to": "60 %", "steps": 3, "start": 2030},
    }
    table = us.sweep(grid).table("landfill")
    single = us.set("failures", "hazard").set("repair_rate", "30 %", start=2030).run()
    assert table.loc["hazard"].iloc[1] == pytest.approx(single.summary["landfill"].magnitude)
    assert list(table.columns) == pytest.approx([0, 30, 60])


def test_a_comparison_says_what_differs(us):
    better = us.set("recycling_yield", "95 %", material="glass", start=2030)
    found = flowgraph.compare({"now": us, "better": better})
    assert found.inputs.to_numpy().tolist() == [
        ["better", "recycling_yield", "glass", "2030-2050", "40 %", "95 %"]
    ]
    assert found.summary.loc["landfill", "better"] == better.run().summary["landfill"].magnitude
    assert "cadmium" in str(flowgraph.compare([us.with_years((2000, 2040)), "us-mixed"]))


@pytest.mark.parametrize(
    ("varied", "words"),
    [
        ({"lifetim": uniform("1 yr", "2 yr")}, ["Did you mean 'lifetime'"]),
        ({"lifetime": uniform("3 yr", "2 yr")}, ["order"]),
        ({"lifetime": uniform("1 kg", "2 yr")}, ["kg"]),
        ({"lifetime": uniform(20, 30)}, ["no unit"]),
        ({"lifetime": {"distribution": "gauss"}}, ["normal"]),
        ({"lifetime": {"distribution": "normal", "mean": "3 yr"}}, ["mean, sd"]),
        ({"lifetime": uniform("1 yr", "2 yr", hihg=1)}, ["hihg"]),
        ({"collection_rate": uniform("50 %", "150 %")}, ["150 %", "out of range"]),
        ({"t50": uniform("30 yr", "40 yr")}, ["In the run with t50", "T90", "applies_to"]),
        ({"failures": uniform(0, 1)}, ["Sweep"]),
        ({}, ["Nothing is varied"]),
    ],
)
def test_faulty_uncertainty(varied, words, us):
    refused(lambda: us.sample(5, varied), *words)


def test_other_faults(us, tmp_path):
    refused(lambda: us.sample(10**9), code="limit")
    refused(lambda: us.sweep({"good_storage_share": ["10 %", "70 %"]}), "70 %", "110 %")
    refused(lambda: us.sensitivity(method="sobol", n=100), "128")
    (tmp_path / "study.toml").write_text(
        'base = "us"\n[uncertainty]\nglass.recycling_yeld = { distribution = "pert" }'
    )
    assert "recycling_yield" in str(flowgraph.load(tmp_path).audit().errors[0])


@pytest.mark.parametrize(
    ("arguments", "table"),
    [
        (["sample", "us-mixed", "-n", 30, "--seed", 2], "samples.csv"),
        (["sensitivity", "us", "--result", "carbon"], "sensitivity.csv"),
        (["sensitivity", "us", "--method", "sobol", "-n", 8, "--format", "xlsx"], "sensitivity.xlsx"),
        (
            [
                "sweep",
                "us",
                "--vary",
                "lifetime=20 yr,30 yr",
                "--vary",
                "glass.recycling_yield=0%:90%:3@2030",
            ],
            "sweep.csv",
        ),
        (
            ["compare", "us", "us-cdte", "--preset", "no_circularity@2030", "--format", "parquet"],
            "inputs.parquet",
        ),
    ],
)
def test_the_commands(arguments, table, cli, tmp_path):
    code, out, err = cli(*arguments, "--json", "--out", tmp_path)
    assert (code, err) == (0, "")
    landfill = json.loads(out)["summary"]["landfill"]
    assert landfill["unit"] == "t"
    if arguments[0] == "sample":
        assert 0 < landfill["p10"] < landfill["p50"] < landfill["p90"] and landfill["mean"]
    assert (tmp_path / table).exists() and (tmp_path / "report.html").exists()
    assert "Mt" in cli(*arguments)[1] or "sobol" in arguments


def test_plots_show_the_figures(us):
    def axes():
        return Figure().subplots()

    samples = us.sample(50)
    np.testing.assert_allclose(
        samples.plot("landfill", ax=axes()).lines[0].get_ydata() * 1e6, samples.bands("landfill").p50
    )
    assert samples.plot("eroi", ax=axes()).lines[1].get_xdata()[0] == pytest.approx(
        samples.summary.p50["eroi"]
    )
    swept = us.sweep({"lifetime": ["20 yr", "30 yr"], "collection_rate": ["0 %", "90 %"]})
    np.testing.assert_allclose(
        swept.plot("landfill", ax=axes()).images[0].get_array() * 1e6, swept.table("landfill")
    )
    ranked = us.sensitivity()
    top = ranked.plot("landfill", interactive=True).data[0]
    assert (top.base + top.x[0]) * 1e6 == pytest.approx(ranked.table("landfill").at_p10.iloc[0])
    assert len(flowgraph.compare(["us", "world"]).plot("landfill", ax=axes()).lines) == 2
