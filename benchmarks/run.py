"""Time pv-flowgraph beside its peers, in one run: python benchmarks/run.py"""

from __future__ import annotations

import os

from peers import ONE_THREAD, cpu_seconds, run_script, wall_seconds

os.environ.update(ONE_THREAD)  # before numpy loads

import flowgraph


def report(job: str, ours: float, theirs: float, peer: str = "PV ICE") -> None:
    print(
        f"{job:<46}{1e3 * ours:>9.3f} ms   {peer} {1e3 * theirs:.1f} ms   {theirs / ours:,.1f} times faster"
    )


def main() -> None:
    peer = run_script("pv-ice", "us_script.py", "PV_ICE")
    study = flowgraph.load("us")
    virgin = study.run().summary["virgin_demand"].m_as("t")
    print(f"Virgin demand: {virgin:.5g} t here, {peer['virgin_t']:.5g} t in PV ICE")
    report("US case, warm run", cpu_seconds(study.run, 200), peer["seconds"])
    changed = cpu_seconds(lambda: study.set("lifetime", "30 yr").run(), 100)
    report("US case, change and run", changed, peer["seconds"])
    script = run_script(None, "us_script.py", "processes.pv_ice")
    report("The same PV ICE script, on our layer", script["seconds"], peer["seconds"])
    for runs, repeats in ((10_000, 5), (100_000, 1)):
        sampled = run_script(None, "sampling.py", runs, repeats, "us")
        report(f"One of {runs:,} samples", sampled["seconds"] / runs, peer["seconds"])
        print(f"    {sampled['seconds']:.1f} s in all, {sampled['megabytes']:.0f} MB at the peak")
    sampled = run_script(None, "sampling.py", 100_000, 1, "perovskite-r2r")
    print(
        f"100,000 factory trials: {sampled['seconds']:.1f} s in all, {sampled['megabytes']:.0f} MB at the peak"
    )
    ours, theirs = (
        run_script(None, "cohort_stock.py", "flowgraph"),
        run_script("flodym", "cohort_stock.py", "flodym"),
    )
    report("Cohort stock", ours["seconds"], theirs["seconds"], "flodym")
    print(f"    the outflows differ by {abs(ours['outflow'] / theirs['outflow'] - 1):.0e}")
    ours, theirs = (
        run_script(None, "letid_runs.py", "flowgraph"),
        run_script("pvdeg", "letid_runs.py", "pvdeg"),
    )
    for job in ("lab", "outdoor"):
        report(f"LETID, {job}", ours[job][0], theirs[job][0], "pvdeg")
    for arguments in (["run", "us"], ["--help"]):
        print(f"{'flowgraph ' + ' '.join(arguments):<46}{wall_seconds(*arguments):>9.2f} s")


if __name__ == "__main__":
    main()
