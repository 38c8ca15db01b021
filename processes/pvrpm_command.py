"""``flowgraph pvrpm``: PVRPM's commands and flags. It is apart from its package so that ``--help`` stays quick."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flowgraph.cli.common import SchedulerOption, SeedOption, report, running

if TYPE_CHECKING:
    from flowgraph import Study

app = typer.Typer(
    help="Run PVRPM's cases, with its flags and its result files.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
Config = Annotated[Path, typer.Argument(metavar="CONFIG", help="PVRPM's YAML file.")]
Case = Annotated[
    Path | None, typer.Option(metavar="DIR", help="SAM's JSON export; by default, the config's folder.")
]


def _study(config: Path, case: Path | None, **more: Any) -> "Study":
    from flowgraph.inputs.assembly import assemble
    from flowgraph.inputs.studyfile import Record, Section
    from flowgraph.inputs.text import File
    from processes.reliability import ReliabilityStudy

    data = {"title": config.name, "config": str(config), "sam_case": str(case or config.parent)}
    data |= {key: value for key, value in more.items() if value}
    return assemble(ReliabilityStudy, [Section(data, File(Path("command"), "the command"), Record())])


def _results_folder(config: Path) -> Path:
    from flowgraph.inputs.studyfile import Record
    from flowgraph.inputs.text import File
    from processes.reliability.documents import Block, read_yaml

    block = Block([read_yaml(File(config, str(config)), Record())], Record())
    return Path(block.text("results_folder").replace("\\", "/")).expanduser()


@app.command()
def run(
    config: Config,
    case: Case = None,
    threads: Annotated[int, typer.Option(metavar="N", help="Processes; -1 for all cores.")] = -1,
    realizations: Annotated[
        int, typer.Option("--realizations", "--realization", min=0, metavar="N", help="Overrides the config.")
    ] = 0,
    results: Annotated[Path | None, typer.Option(metavar="DIR", help="Overrides the config.")] = None,
    trace: Annotated[bool, typer.Option("--trace", help="Accepted; errors name their cause.")] = False,
    debug: Annotated[
        int, typer.Option(min=0, metavar="N", help="Save the units that are down every N days.")
    ] = 0,
    noprogress: Annotated[bool, typer.Option("--noprogress", help="Draw no progress bar.")] = False,
    time: Annotated[
        Literal["continuous", "whole_day"], typer.Option(help="PVRPM counts whole days.")
    ] = "continuous",
    seed: SeedOption = 0,
    scheduler: SchedulerOption = None,
) -> None:
    """Run the realizations, and write PVRPM's tables and graphs."""
    from flowgraph.outputs.files import output_folder
    from processes.reliability.pvrpm_files import with_series, write_results

    study = with_series(_study(config, case, realizations=realizations, time=time), debug > 0)
    folder = results or _results_folder(config)
    with running(None if threads < 0 else max(threads, 1), scheduler, quiet=noprogress) as where:
        result = study.run(seed=seed, **where)
    with output_folder(folder, "pvrpm.json", {"provenance": result.provenance}) as scratch:
        write_results(result, scratch, debug)
    typer.echo(f"{result}\n\nThe results are in {folder}.")


@app.command()
def verify(config: Config, case: Case = None) -> None:
    """Check the case and the config, without running either."""
    findings = _study(config, case)._setup.checked
    report(findings)
    if any(finding.severity == "error" for finding in findings):
        raise typer.Exit(1)
    typer.echo("The case and the config are sound.")


@app.command()
def sim(
    config: Config,
    case: Case = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Also list SAM's losses.")] = False,
) -> None:
    """Run the SAM case without failures."""
    from flowgraph.findings import raise_errors
    from flowgraph.simulation import each_run
    from processes.reliability.realizations import Job

    setup = _study(config, case)._setup
    raise_errors(setup.checked)
    report(setup.checked)
    job = Job(setup.data.plant, setup.data.backend, next(each_run(setup.values)), len(setup.axes.years), 0)
    figures = {name: value for name, value in job.base_case().items() if not name.startswith(".")}
    figures |= {f"{name} loss [%]": value for name, value in job.year.losses.items() if verbose}
    for name, value in figures.items():
        typer.echo(f"{name:<30}{value:>14,.2f}")
