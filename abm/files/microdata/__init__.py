"""A user's microdata as a person table, with an account of every row that is left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from abm.engine.errors import InputError
from abm.engine.inputs import InputFile
from abm.files.microdata.codes import Codes
from abm.files.microdata.columns import ALIASES, find_columns, read_columns
from abm.files.microdata.periods import with_periods
from abm.files.reader import Table, read_table

__all__ = ["Codes", "Microdata", "read_persons"]

_WAGE, _STATUS = pl.col("wage_hourly"), pl.col("status")


@dataclass(frozen=True)
class Microdata:
    """A file's usable rows, under the names of the person table."""

    persons: pl.DataFrame
    dropped: pl.DataFrame
    """Each row that counts for nothing: its `line` in the file, and the `reason`."""
    columns: Mapping[str, str]
    """The file's column behind each of the table's."""
    period_months: int | None
    """The time between interviews, where dates tell it."""
    notes: tuple[str, ...]


def read_persons(
    file: InputFile,
    *,
    columns: Mapping[str, str] | None = None,
    codes: Codes | None = None,
    groups: Sequence[str] = (),
    where: Mapping[str, object] | None = None,
    minimum_wage: float | None = None,
) -> Microdata:
    """Read microdata. Only a wage column is required.

    `columns` maps our names to the file's, and `codes` the file's codes or labels to ours, as in
    `{"sex": {"1": "men", "2": "women"}}`. `groups` are further columns to keep as labels. `where`
    keeps the rows with a given value, or one of a list, in some of the file's columns.
    """
    columns = dict(columns or {})
    table = read_table(file, expected=[*columns.values(), *ALIASES["wage_hourly"], "wage_hourly"])
    sources = find_columns(table, columns, groups, codes or {})
    persons, notes = read_columns(table, sources, codes or {}, {*columns, *groups})
    sources = {name: source for name, source in sources.items() if name in persons.columns}
    if minimum_wage is not None:
        if not 0 <= minimum_wage < float("inf"):
            raise InputError(f"The minimum wage must be an hourly amount, not {minimum_wage}.")
        persons = persons.with_columns(minimum_wage=pl.lit(minimum_wage, pl.Float64))

    reasons = _reasons(persons, _selected(table, where or {}))
    dropped = pl.DataFrame({"line": table.lines.cast(pl.Int64), "reason": reasons}).drop_nulls()
    persons = persons.filter(reasons.is_null())
    if persons.is_empty():
        why = "; ".join(reasons.unique(maintain_order=True))
        raise InputError(f"{table.name} has no usable row ({why}). Check the columns' names.")
    if "arm" in persons.columns and persons["arm"].n_unique() > 1:
        raise InputError(f"{table.name} holds both arms of a run. Add --where arm=baseline.")
    persons, period_months, timing = with_periods(persons)
    notes = [*table.notes, *notes, *_gaps(persons), *timing]
    persons = persons.with_columns(pl.when(_WAGE > 0).then(_WAGE))
    return Microdata(persons, dropped, sources, period_months, tuple(notes))


def _selected(table: Table, where: Mapping[str, object]) -> pl.Series:
    selected = pl.repeat(True, table.height, eager=True)
    for name, wanted in where.items():
        values = wanted if isinstance(wanted, list | tuple | set) else [wanted]
        forms = [table.text(name), table.text(name, labels=False)]
        found = pl.repeat(False, table.height, eager=True)
        for value in map(str, values):
            before = found.sum()
            for text in forms:
                same = [s for s in text.drop_nulls().unique() if s.casefold() == value.casefold()]
                found |= text.is_in(same).fill_null(False)
            if found.sum() == before:
                seen = ", ".join(forms[0].drop_nulls().unique().sort()[:10])
                raise InputError(f"{table.name} has no row with {name} = {value}. It has: {seen}.")
        selected &= found
    return selected


def _reasons(persons: pl.DataFrame, selected: pl.Series) -> pl.Series:
    """Return the first reason for which each row is dropped, or null."""
    rules = {"not selected": ~pl.lit(selected)}
    if "weight" in persons.columns:
        rules |= {"no weight": pl.col("weight").is_null(), "zero weight": pl.col("weight") == 0}
    if "status" in persons.columns:
        rules["no status"] = _STATUS.is_null()
    else:
        rules |= {"no wage": _WAGE.is_null(), "wage of zero or less": _WAGE <= 0}
    reasons = [pl.when(applies).then(pl.lit(reason)) for reason, applies in rules.items()]
    return persons.select(pl.coalesce(reasons)).to_series()


def _gaps(persons: pl.DataFrame) -> list[str]:
    """Say which rows count for only some of the statistics."""
    gaps = {}
    if "status" in persons.columns:
        paid, employed = (_WAGE > 0).fill_null(False), _STATUS == "employed"
        gaps["Employed without a positive wage, and left out of wage statistics"] = employed & ~paid
        gaps["Not employed, so that their wage is ignored"] = ~employed & paid
    if "sex" in persons.columns:
        gaps["Without a sex, and left out of gender gaps"] = pl.col("sex").is_null()
    if "modelled" in persons.columns:
        gaps["Not modelled, and counted only for incomes"] = ~pl.col("modelled")
    if "disposable_monthly" in persons.columns:
        gaps["With a negative income; in a Gini coefficient a household's counts as zero"] = (
            pl.col("disposable_monthly") < 0
        )
    counts = {what: persons.select(rows.sum()).item() for what, rows in gaps.items()}
    notes = [f"{what}: {count:,} of the rows." for what, count in counts.items() if count]
    if "weight" not in persons.columns:
        notes.append("All rows have the same weight. To weight them, add --column weight=NAME.")
    return notes
