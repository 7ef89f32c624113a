"""The time between a panel's interviews, which is the period of its flows."""

import polars as pl


def with_periods(persons: pl.DataFrame) -> tuple[pl.DataFrame, int | None, list[str]]:
    """Return the table with a `period`, that period's months if dates tell them, and notes.

    From dates, a period is the commonest number of months between a person's interviews.
    """
    if "person_id" not in persons.columns:
        return _numbered_by_date(persons), None, []
    ids = persons["person_id"].drop_nulls()
    if ids.n_unique() == ids.len():
        return _numbered_by_date(persons), None, []
    if "status" not in persons.columns or not {"period", "date"} & {*persons.columns}:
        note = "People appear more than once. Flows need a status, and a period or a date."
        return _numbered_by_date(persons), None, [note]

    month = (pl.col("date").dt.year() * 12 + pl.col("date").dt.month()).cast(pl.Int64)
    if "period" in persons.columns:
        months = None
        if "date" in persons.columns:
            steps = _steps(persons, month, pl.col("period"))
            months = _commonest(steps.filter(pl.col("period_gap") == 1)["gap"])
    else:
        months = _commonest(_steps(persons, month, month)["gap"])
        # People whose interviews fall in other months of the cycle get periods far apart.
        period = month // (months or 1) + month % (months or 1) * 200_000
        persons = persons.with_columns(period=period.cast(pl.Int32))

    known = persons.select("person_id", "period").drop_nulls()
    length = f"{months} month{'s' * (months > 1)}" if months else "one period"
    pairs = known.join(known.with_columns(pl.col("period") - 1), on=known.columns, how="semi")
    notes = [
        f"Flows compare a person's state at two interviews {length} apart ({pairs.height:,} "
        "pairs). They miss spells that begin and end in between."
        if pairs.height
        else "There are no flows: nobody is seen in two periods in a row. Number them 1, 2, 3."
    ]
    if twice := known.is_duplicated().sum():
        notes.append(f"{twice:,} rows share their person and period, and count for no flow.")
    return persons, months, notes


def _numbered_by_date(persons: pl.DataFrame) -> pl.DataFrame:
    """Keep a household's incomes of different dates apart. No two periods are in a row."""
    if "date" in persons.columns and "period" not in persons.columns:
        return persons.with_columns(period=2 * pl.col("date").rank("dense").cast(pl.Int32))
    return persons


def _steps(persons: pl.DataFrame, month: pl.Expr, period: pl.Expr) -> pl.DataFrame:
    seen = persons.select("person_id", period=period, month=month).drop_nulls()
    return seen.sort("person_id", "period").select(
        gap=pl.when(pl.col("person_id").diff() == 0).then(pl.col("month").diff()),
        period_gap=pl.col("period").diff(),
    )


def _commonest(gaps: pl.Series) -> int | None:
    modes = gaps.filter(gaps > 0).mode().to_list()
    return min(modes, default=None)
