"""`abm.indicators`: who gains and who loses."""

from collections.abc import Sequence

from abm.files.stored_panel import Day, Run
from abm.studies import indicators as study
from abm.studies.indicators import IndicatorsResult


def indicators(
    run: Run,
    date: Day | None = None,
    by: str | Sequence[str] | None = None,
    *,
    table: str = "headline",
) -> IndicatorsResult:
    """Return the distributional indicators of a run at `date`, by default the last stored.

    `by` names columns of the person table whose groups are shown beside everyone. The result has
    every table as an attribute, and `table` picks the one that it displays.
    """
    return study.indicators(run, date, by, table=table)
