"""`abm.export`: a run's persons or firms."""

from collections.abc import Sequence
from pathlib import Path

from abm.files.store import TableName
from abm.files.stored_panel import Day, Run
from abm.studies import export as study
from abm.studies.export import ExportResult


def export(
    run: Run,
    to: str | Path | None = None,
    *,
    table: TableName = "persons",
    arm: str | None = None,
    dates: Day | Sequence[Day] | None = None,
    start: Day | None = None,
    end: Day | None = None,
    columns: str | Sequence[str] | None = None,
    overwrite: bool = False,
) -> ExportResult:
    """Write a run's `persons` or `firms` to a .parquet, .csv, .dta or .xlsx file.

    Without `to` nothing is written, and the result gives the frames. `dates` picks stored periods,
    and `start` and `end` bound their first days, both included. The arm, period, date, id and
    weight come with any `columns`.
    """
    return study.export(
        run,
        to,
        table=table,
        arm=arm,
        dates=dates,
        start=start,
        end=end,
        columns=columns,
        overwrite=overwrite,
    )
