"""The commands on scenarios and their runs."""

from pathlib import Path
from typing import Annotated

import typer

import abm
from abm.cli.common import (
    Json,
    Out,
    Overwrite,
    Resume,
    RunFolder,
    Scheduler,
    Set,
    Threads,
    carry_out,
    pairs,
)

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a shipped name such as germany.")
]
Workers = Annotated[int | None, typer.Option(help="Agents, in place of the scenario's number.")]
Seed = Annotated[int | None, typer.Option(help="The seed, in place of the scenario's.")]
Replications = Annotated[int | None, typer.Option(help="Paired seeds, which give the intervals.")]


def run(
    scenario: ScenarioName,
    out: Out = None,
    workers: Workers = None,
    seed: Seed = None,
    replications: Replications = None,
    threads: Threads = None,
    settings: Set = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Simulate a scenario's baseline and reform, and write the report to outputs/NAME."""
    carry_out(
        lambda: abm.run(
            scenario,
            out=out,
            workers=workers,
            seed=seed,
            replications=replications,
            threads=threads,
            settings=pairs(settings),
            resume=resume,
            overwrite=overwrite,
            scheduler=scheduler,
        ),
        as_json,
    )


def new(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Left out: list the shipped scenarios.")
    ] = None,
    to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The copy; by default NAME.toml, here.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Copy a shipped scenario to edit."""
    carry_out(lambda: abm.new(name, to=to), as_json)


def report(folder: RunFolder, as_json: Json = False) -> None:
    """Rebuild a run's page from its store."""
    carry_out(lambda: abm.report(folder), as_json)  # type: ignore[operator]
