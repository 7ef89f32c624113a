"""The command on who gains and who loses."""

from typing import Annotated

import typer

import abm
from abm.cli.common import Json, RunFolder, carry_out
from abm.cli.moments import By


def indicators(
    folder: RunFolder,
    date: Annotated[str | None, typer.Option(help="A stored date; by default the last.")] = None,
    by: By = None,
    table: Annotated[
        str,
        typer.Option(
            help="headline, gains_by_decile, winners_and_losers, wage_bins, bunching, spillovers, "
            "own_wage_elasticity, reallocation, fiscal, group_sizes or heaps. --json gives them "
            "all."
        ),
    ] = "headline",
    as_json: Json = False,
) -> None:
    """Show a run's effects on inequality, poverty, the wage distribution and the budget."""
    carry_out(lambda: abm.indicators(folder, date, by, table=table), as_json)
