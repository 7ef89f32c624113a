"""The command that writes a brief."""

from pathlib import Path
from typing import Annotated

import typer

import abm
from abm.cli.common import Json, Overwrite, RunFolder, carry_out


def brief(
    folder: RunFolder,
    to: Annotated[
        list[Path], typer.Option(metavar="FILE", help="A .docx or .xlsx file. It can be repeated.")
    ],
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Write a run's findings as two pages in Word, or its tables as a workbook."""
    carry_out(lambda: abm.brief(folder, to, overwrite=overwrite), as_json)
