"""The command on a user's microdata, and the options that say how to read it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

import abm
from abm.cli.common import Json, carry_out, pairs
from abm.engine.errors import InputError

Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="OURS=YOURS", help="Name a column, as in wage_hourly=pay."),
]
CodeMeanings = Annotated[
    list[str] | None,
    typer.Option("--code", metavar="COLUMN:CODE=LABEL", help="What a code means: sex:2=women."),
]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Keep such rows: year=2023, age=25:60. Repeatable."),
]
By = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN", help="Also by the groups of this column.")
]


def moments(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV, Excel, Parquet, Stata, SPSS or SAS.")
    ],
    columns: Columns = None,
    codes: CodeMeanings = None,
    by: By = None,
    where: Where = None,
    minimum_wage: Annotated[float | None, typer.Option(help="The hourly floor in force.")] = None,
    statistics: Annotated[
        list[str] | None,
        typer.Option("--statistic", metavar="NAME", help="Only this one, such as wage_p5."),
    ] = None,
    draws: Annotated[int, typer.Option(help="Bootstrap draws; 0 for no standard errors.")] = 200,
    seed: Annotated[int, typer.Option(help="The seed of the bootstrap.")] = 1,
    as_json: Json = False,
) -> None:
    """Compute weighted statistics of your microdata, with standard errors."""
    carry_out(
        lambda: abm.moments(
            file,
            columns=pairs(columns, "--column"),
            codes=code_meanings(codes),
            by=by,
            where=wanted_values(where),
            minimum_wage=minimum_wage,
            statistics=statistics or (),
            draws=draws,
            seed=seed,
        ),
        as_json,
    )


def code_meanings(given: Sequence[str] | None) -> dict[str, dict[str, str]]:
    """Return repeated `--code` options by column and code."""
    found: dict[str, dict[str, str]] = {}
    for key, label in pairs(given, "--code").items():
        name, _, code = key.partition(":")
        if not code:
            raise InputError(
                f"--code takes COLUMN:CODE=LABEL, as in sex:2=women, not {key}={label}."
            )
        found.setdefault(name, {})[code] = label
    return found


def wanted_values(given: Sequence[str] | None) -> dict[str, list[str]]:
    """Return the values of repeated `--where` options by column."""
    found: dict[str, list[str]] = {}
    for pair in given or ():
        for name, value in pairs([pair], "--where").items():
            found.setdefault(name, []).append(value)
    return found
