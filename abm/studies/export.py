"""`abm export`: a run's persons or firms, as a file or as frames."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from abm.engine.errors import InputError, unknown
from abm.engine.tables import ARMS, FIRM_COLUMNS, PERSON_COLUMNS
from abm.files.export import ExportSource, Field, codebook, codebook_path, write_export
from abm.files.store import RunStore, TableName
from abm.files.stored_panel import Day, Run, as_date, store_of, stored_period
from abm.incomes.items import income_column
from abm.markets import MARKET
from abm.populations.carried import CARRIED_COLUMNS
from abm.results import Result, plain
from abm.results.wording import money_name
from abm.scenario.money_year import column_unit

_TABLES = {"persons": PERSON_COLUMNS, "firms": FIRM_COLUMNS}
_ALWAYS = {
    "persons": ("arm", "period", "date", "person_id", "weight"),
    "firms": ("arm", "period", "date", "firm_id", "weight"),
}


@dataclass(frozen=True, repr=False)
class ExportResult(Result):
    """A selection of a run's panel, and the file that holds it, if one was asked for."""

    source: ExportSource
    codebook: pl.DataFrame
    path: Path | None

    @property
    def rows(self) -> int:
        return self.source.rows

    @property
    def table(self) -> pl.DataFrame:
        """All selected rows, read into memory. `pieces` gives them a part at a time."""
        return pl.concat(self.pieces())

    def pieces(self) -> Iterator[pl.DataFrame]:
        """Yield the selected rows in frames of bounded size."""
        return self.source.pieces()

    def shown(self) -> pl.DataFrame:
        return self.codebook.filter(kind="column").select("name", "description", "unit")

    def heading(self) -> str:
        return (
            f"{self.path or self.source.about['title']}: {self.rows:,} rows of {self.source.name}"
        )

    def remarks(self) -> Sequence[str]:
        where = [f"The codebook is {codebook_path(self.path)}."] if self.path else []
        return [self.source.about["weights"], *where]

    def to_json(self) -> dict[str, Any]:
        return plain(
            {
                "file": self.path,
                "codebook": self.path and codebook_path(self.path),
                "table": self.source.name,
                "rows": self.rows,
                "columns": [field.name for field in self.source.fields],
            }
        )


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
    store = store_of(run)
    if table not in _TABLES:
        raise unknown("table", table, _TABLES)
    if arm is not None and arm not in ARMS:
        raise unknown("arm", arm, ARMS)
    if not store.stored_periods(table):
        raise InputError(f"This run has no {table}: its model, {store.about.title}, has none.")
    arms = ARMS if arm is None else (arm,)
    periods = _periods(store, table, dates, start, end)
    source = ExportSource(
        name=table,
        fields=_fields(store, table, [columns] if isinstance(columns, str) else columns),
        rows=store.rows(table, arms, periods),
        read=lambda names: store.pieces(table, arms, periods, names),
        about=_about(store, table),
    )
    if to is None:
        return ExportResult(source, codebook(source), None)
    path = Path(to).expanduser()
    return ExportResult(source, write_export(source, path, overwrite=overwrite), path)


def _periods(
    store: RunStore,
    table: TableName,
    dates: Day | Sequence[Day] | None,
    start: Day | None,
    end: Day | None,
) -> list[int]:
    periods = stored = store.stored_periods(table)
    if dates:
        days = [dates] if isinstance(dates, Day) else dates
        periods = sorted({stored_period(store, day) for day in days} & {*stored})
    if start is not None:
        periods = [at for at in periods if store.dates[at] >= as_date(start)]
    if end is not None:
        last = f"{end}-12-31" if re.fullmatch(r"\d{4}", str(end)) else end
        periods = [at for at in periods if store.dates[at] <= as_date(last)]
    if not periods:
        raise InputError(
            f"No stored period lies in these dates. The panel has {len(stored)}, from "
            f"{store.dates[stored[0]]} to {store.dates[stored[-1]]}."
        )
    return periods


def _fields(store: RunStore, table: TableName, columns: Sequence[str] | None) -> list[Field]:
    schema = next(store.pieces(table)).schema
    for name in columns or ():
        if name not in schema:
            raise unknown(f"column of {table}", name, schema)
    fields, always = [], [*_ALWAYS[table], *[MARKET] * (MARKET in schema)]
    for name in dict.fromkeys((*always, *columns)) if columns else schema:
        known = _TABLES[table].get(name) or income_column(name) or CARRIED_COLUMNS.get(name)
        label = known.label if known else name.replace("_", " ").capitalize()
        unit = column_unit(name, _TABLES[table], store.about) * schema[name].is_numeric()
        unit = unit.replace("money", money_name(store.about))
        fields.append(Field(name, schema[name], label, unit))
    return fields


def _about(store: RunStore, table: TableName) -> dict[str, str]:
    about = store.about
    weights = {
        "persons": "Use the weights, within one arm and date: there those of the modelled rows "
        f"add up to the population of about {about.population_size:,.0f}.",
        "firms": "Weights count simulated firms, and employees count agents: neither is scaled "
        "to the population. A firm of weight 0 is there only as a stored person's employer.",
    }
    return {
        "title": store.summary.get("title") or about.title,
        "model": f"{about.title}: {about.citation}",
        "population": about.population,
        "money": money_name(about),
        "weights": weights[table],
        "source": f"Simulated by labor-abm, from the run's first replication. {_whose(store)}",
        "empty cells": "A quantity that does not apply, or that the model lacks.",
        **{f"limit {number}": limit for number, limit in enumerate(about.limits, 1)},
    }


def _whose(store: RunStore) -> str:
    fit = store.summary.get("population_fit")
    if not fit or fit["synthetic"]:
        return "Nobody in it is real."
    return (
        f"Jobs and wages are simulated, but record_id, the kept columns and households are those "
        f"of real records in {fit['name']}."
    )
