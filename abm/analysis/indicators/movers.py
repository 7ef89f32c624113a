"""Columns that people move between, such as the type of job.

A reform changes who is in such a group, so its mean can fall although nobody's wage does. People
therefore keep the label that they had before the reform.
"""

from collections.abc import Sequence

import polars as pl

from abm.analysis.groups import label_before

NO_LABEL, NEWCOMERS = "(none)", "(entered later)"


def moving_columns(tables: Sequence[pl.DataFrame], names: Sequence[str]) -> list[str]:
    """Return those of `names` in which somebody's label differs between any two `tables`."""
    are_paired = _are_paired(tables)

    def moves(name: str) -> bool:
        if are_paired and all(at[name].dtype == tables[0][name].dtype for at in tables):
            return not all(tables[0][name].equals(at[name]) for at in tables[1:])
        each = [at.select("person_id", label=pl.col(name).cast(pl.String)) for at in tables]
        return pl.concat(each).drop_nulls("person_id").unique()["person_id"].is_duplicated().any()

    return [name for name in names if moves(name)]


def _are_paired(tables: Sequence[pl.DataFrame]) -> bool:
    """Tell whether the tables have the same people, each once and in the same order."""
    ids = tables[0]["person_id"]
    are_same = not ids.has_nulls() and all(ids.equals(at["person_id"]) for at in tables)
    return are_same and ids.n_unique() == len(ids)


def with_labels_before(
    table: pl.DataFrame, before: pl.DataFrame, names: Sequence[str]
) -> pl.DataFrame:
    """Add each person's label in `before`, for each of `names`. Everyone gets one."""
    are_paired = bool(names) and _are_paired([before, table])
    for name in names:
        own = before[name].drop_nulls().unique().sort().cast(pl.String)
        labels = pl.Enum(dict.fromkeys([*own, NO_LABEL, NEWCOMERS]).keys())
        column = label_before(name)
        then = before.select(
            "person_id", pl.col(name).cast(pl.String).fill_null(NO_LABEL).alias(column)
        )
        if are_paired:
            table = table.with_columns(then[column])
        else:
            table = table.join(then, "person_id", how="left", maintain_order="left")
        table = table.with_columns(pl.col(column).fill_null(NEWCOMERS).cast(labels))
    return table
