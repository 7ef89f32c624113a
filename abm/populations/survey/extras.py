"""The columns that a population reads beyond the person table's: families, ages and incomes."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from abm.engine.errors import InputError
from abm.files.microdata.amounts import codes_among
from abm.files.microdata.codes import translate
from abm.files.reader import Table
from abm.files.reader.names import name_key
from abm.populations.records import FAMILY_TYPES
from abm.populations.schema import PopulationSection

_RANGES = {"age_years": (0, 130), "rent_monthly": (0, 1e15), "other_income_monthly": (-1e15, 1e15)}
EXTRAS = (*_RANGES, "family_type", "partner_id")

_FAMILIES = {
    "single": "alone unmarried ledig alleinstehend men_single women_single",
    "single_parent": "lone_parent alleinerziehend women_single_kids",
    "couple": "married partnered cohabiting verheiratet paar men_married women_married",
}


def read_extras(
    table: Table, section: PopulationSection, houses: pl.Series | None
) -> tuple[list[pl.Series], dict[str, str], list[str]]:
    """Return the extra columns, the file's name for each, and notes on those passed over.

    Ages only tell children from adults, so that they are looked for only with households.
    """
    aliases = {"family_type": ("family",), "age_years": ("age", "alter") * (houses is not None)}
    columns, sources, notes = [], {}, []
    for name in EXTRAS:
        is_asked = name in section.columns or name in section.codes
        names = (
            [section.columns[name]] if name in section.columns else [name, *aliases.get(name, ())]
        )
        source = table.require(*names) if is_asked else table.find(*names)
        if source is None:
            continue
        try:
            columns.append(_read(table, name, source, section, houses).alias(name))
            sources[name] = source
        except InputError as error:
            if is_asked:
                raise
            notes.append(f"The column {source!r} was not used as {name}. {error}")
    return columns, sources, notes


def amounts(table: Table, source: str, codes: Mapping[Any, str]) -> pl.Series:
    """Return a column of numbers, with null for `codes` and the usual ones for no answer."""
    missing = pl.Series([str(code) for code in codes], dtype=pl.String).cast(float, strict=False)
    if missing.has_nulls() or set(codes.values()) - {"missing"}:
        raise InputError(f'A code of {source} is a number for no answer: {{ "-1" = "missing" }}.')
    values = table.numbers(source)
    usual, _ = codes_among(table, source, values, negative=True)
    return values.set(values.is_in([*missing, *usual]).fill_null(False), None)


def _read(
    table: Table, name: str, source: str, section: PopulationSection, houses: pl.Series | None
) -> pl.Series:
    codes = section.codes.get(name, {})
    if name == "family_type":
        return _family_types(table, source, codes)
    if name == "partner_id":
        return _partner_rows(table, source, section, houses)
    values, (low, high) = amounts(table, source, codes), _RANGES[name]
    if (bad := ~values.is_between(low, high)).any():
        row = bad.arg_true()[0]
        raise InputError(
            f"{table.place(row, source)}: {name} cannot be {values[row]:g}. If it stands for no "
            f'answer, add codes.{name} = {{ "{values[row]:g}" = "missing" }}.'
        )
    return values


def _family_types(table: Table, source: str, codes: Mapping[Any, str]) -> pl.Series:
    usual = {name_key(word): at for at, words in _FAMILIES.items() for word in (at, *words.split())}
    labels = translate(table, source, "family_type", codes)
    meanings = {}
    for label in labels.drop_nulls().unique(maintain_order=True):
        if name_key(label) not in (*usual, "na"):
            raise InputError(
                f"{table.place((labels == label).arg_true()[0], source)}: the meaning of {label!r} "
                f'is not known. Say it with codes.family_type = {{ "{label}" = "LABEL" }}, where '
                f"LABEL is {', '.join(FAMILY_TYPES)} or missing."
            )
        meanings[label] = usual.get(name_key(label))
    return labels.replace_strict(meanings, default=None, return_dtype=pl.String)


def _partner_rows(
    table: Table, source: str, section: PopulationSection, houses: pl.Series | None
) -> pl.Series:
    """Return the row of the household's member whom each person names; -1 where there is none."""
    person = table.find(section.columns.get("person_id", "person_id"))
    if houses is None or person is None:
        raise InputError(f"{table.name}: partner_id needs household_id and person_id. Name them.")
    ids = {"person": person, "partner": source}
    rows = pl.DataFrame({key: table.text(at, labels=False) for key, at in ids.items()})
    rows = rows.with_columns(house=houses, row=pl.int_range(pl.len()))
    on = ["house", "partner"]
    members = rows.select("house", partner="person", found="row").unique(on, keep="first")
    named = rows.join(members, on=on, how="left", maintain_order="left")
    return named.select(pl.when(pl.col("found") != pl.col("row")).then("found").otherwise(-1))[:, 0]
