"""Labour market flows, from people who are seen in two periods in a row."""

import polars as pl

_STATUS, _NEXT = pl.col("status"), pl.col("next_status")
_STAYS = _NEXT == "employed"

FLOWS: dict[str, pl.Expr] = {
    "job_finding_rate": pl.when(_STATUS == "unemployed").then(_STAYS),
    "separation_rate": pl.when(_STATUS == "employed").then(_NEXT == "unemployed"),
    "job_to_job_rate": pl.when((_STATUS == "employed") & pl.col("firm_id").is_not_null()).then(
        _STAYS & (pl.col("next_firm_id") != pl.col("firm_id"))
    ),
}
"""Whether each row makes the move by the next period; null if it cannot, or is not seen then."""


def with_next_period(persons: pl.DataFrame) -> pl.DataFrame:
    """Add `next_status` and `next_firm_id`: the person's state exactly one period later.

    A person with two rows in one period has no one state then, and counts for no flow. Where
    periods have names such as 201912, `period_number` counts them.
    """
    clock = "period_number" if "period_number" in persons.columns else "period"
    keys = ["person_id", clock]
    known = pl.all_horizontal(pl.col(keys).is_not_null())
    if not persons.select(known.any()).item() or persons["period"].n_unique() < 2:
        return persons.with_columns(next_status=pl.lit(None, pl.String), next_firm_id=None)
    marked = persons.with_columns(seen_once=known & pl.struct(keys).is_unique())
    later = marked.filter("seen_once").select(
        "person_id",
        "seen_once",
        pl.col(clock) - 1,
        next_status="status",
        next_firm_id="firm_id",
    )
    joined = marked.join(later, on=[*keys, "seen_once"], how="left", maintain_order="left")
    return joined.drop("seen_once")
