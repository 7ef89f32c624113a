"""The command for the teaching labs and the live page."""

from pathlib import Path
from typing import Annotated

import typer

import abm
from abm.cli.common import Json, Set, carry_out, pairs


def lab(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Left out: list the labs.")
    ] = None,
    folder: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where your copy is; by default here.")
    ] = None,
    solution: Annotated[
        bool, typer.Option("--solution", help="Take the instructor's version.")
    ] = False,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a .ipynb or .html file instead.")
    ] = None,
    copy_only: Annotated[bool, typer.Option("--copy-only", help="Do not open the copy.")] = False,
    model: Annotated[
        str | None, typer.Option(help="For live: a name from `abm models`, or a .py file.")
    ] = None,
    settings: Set = None,
    workers: Annotated[int | None, typer.Option(help="For live: the number of agents.")] = None,
    port: Annotated[int | None, typer.Option(help="On 127.0.0.1; by default a free one.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the address in your browser.")] = True,
    as_json: Json = False,
) -> None:
    """Copy a teaching lab and open it. `abm lab live` shows an economy as it runs."""
    carry_out(
        lambda: abm.lab(
            name,
            folder=folder,
            solution=solution,
            export=export,
            copy_only=copy_only,
            model=model,
            settings=pairs(settings),
            workers=workers,
            port=port,
            browser=browser,
        ),
        as_json,
    )
