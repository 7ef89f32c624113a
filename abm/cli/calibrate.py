"""The command that estimates a model's parameters."""

from pathlib import Path
from typing import Annotated

import typer

import abm
from abm.cli.common import Json, Out, Overwrite, Resume, Scheduler, Set, Threads, carry_out, pairs


def calibrate(
    calibration: Annotated[
        str, typer.Argument(metavar="FILE", help="A calibration's TOML file, or a shipped name.")
    ],
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your data, in place of the file's own.")
    ] = None,
    out: Out = None,
    settings: Set = None,
    threads: Threads = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Estimate parameters, check the agents, and write to outputs/NAME_calibration."""
    carry_out(
        lambda: abm.calibrate(
            calibration,
            data=data,
            out=out,
            settings=pairs(settings),
            threads=threads,
            resume=resume,
            overwrite=overwrite,
            scheduler=scheduler,
        ),
        as_json,
    )
