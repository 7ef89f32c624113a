"""Which of a file's columns is which column of the person table, and its checked values."""

from collections.abc import Collection, Mapping, Sequence

import polars as pl

from abm.engine.errors import InputError, unknown
from abm.engine.tables import PERSON_COLUMNS
from abm.files.microdata.codes import CODED, Codes, translate
from abm.files.reader import Table

ALIASES = {
    "wage_hourly": ("hourly_wage", "wage", "stundenlohn"),
    "weight": ("weights", "gewicht"),
    "sex": ("gender", "geschlecht", "female"),
}
_IDS = ("person_id", "household_id", "firm_id", "cluster")
_COUNTS = ("household_adults", "household_children_under_14", "household_children_from_14")
_AMOUNTS = ("wage_hourly", "earnings_monthly", "disposable_monthly", "employer_productivity")
_RANGES = {
    "weight": (0, 1e15),
    "hours_weekly": (0, 168),
    "minimum_wage": (0, 1e15),
    "period": (-(10**9), 10**9),
    **dict.fromkeys(_AMOUNTS, (-1e15, 1e15)),
    **dict.fromkeys(_COUNTS, (0, 50)),
}
_KNOWN = (*_RANGES, *CODED, *_IDS, "date", "arm")


def find_columns(
    table: Table, given: Mapping[str, str], groups: Sequence[str], codes: Codes
) -> dict[str, str]:
    """Return the file's column for each of ours: the `given` one, or one of the same name."""
    for name in (*given, *codes):
        if name not in _KNOWN and name not in groups:
            raise unknown("column of the person table", name, [*_KNOWN, *groups])
    sources = {name: table.require(source) for name, source in given.items()}
    taken = set(sources.values())
    for name in _KNOWN:
        found = None if name in given else table.find(name, *ALIASES.get(name, ()))
        if found is not None and found not in taken:
            sources[name] = found
    if "wage_hourly" not in sources:
        raise InputError(
            f"{table.name} has no column wage_hourly. Name the hourly wage with --column "
            f"wage_hourly=NAME. The columns are: {', '.join(table.columns[:40])}."
        )
    return sources | {
        name: table.require(name) for name in (*groups, *codes) if name not in sources
    }


def read_columns(
    table: Table, sources: Mapping[str, str], codes: Codes, asked: Collection[str]
) -> tuple[pl.DataFrame, list[str]]:
    """Return the columns under our names, and notes on those that could not be used.

    A column of labels or times that nobody `asked` for is passed over if it cannot be read.
    """
    columns, notes = {}, []
    for name, source in sources.items():
        try:
            columns[name] = _read(table, name, source, codes.get(name, {}))
        except InputError as error:
            if name in asked or name in codes or name not in ("sex", "job_type", "date", "period"):
                raise
            notes.append(f"The column {source!r} was not used. {error}")
    return pl.DataFrame(columns), notes


def _read(table: Table, name: str, source: str, codes: Mapping) -> pl.Series:
    if name in _RANGES:
        return _numbers(table, name, source, codes)
    if name == "date":
        return table.dates(source)
    if name in _IDS:
        text = table.text(source, labels=False)
        text = text.set(text.is_in([str(code) for code in codes]) | (text == "NA"), None)
        whole = text.cast(pl.Int64, strict=False)
        if text.str.contains(r"^(0|[1-9][0-9]*)$").all() and whole.count() == text.count():
            return whole
        return text.rank("dense").cast(pl.Int64)
    labels = translate(table, source, name, codes)
    if name in PERSON_COLUMNS and name not in _KNOWN:
        raise InputError(f"{name} is an amount, not a group. Give it another name with --column.")
    return labels == "true" if name == "modelled" else labels


def _numbers(table: Table, name: str, source: str, codes: Mapping) -> pl.Series:
    values = table.numbers(source)
    for code, meaning in codes.items():
        number = pl.Series([str(code)]).cast(pl.Float64, strict=False)[0]
        if meaning != "missing" or number is None:
            raise InputError(f"In {name} a code is a number that means missing: {name}:-1=missing.")
        values = values.set((values - number).abs() <= 1e-7 * abs(number), None)
    low, high = _RANGES[name]
    whole = name in (*_COUNTS, "period")
    bad = ~values.is_between(low, high) | ((values != values.round()) & whole)
    if bad.any():
        row = bad.arg_true()[0]
        raise InputError(
            f"{table.place(row, source)}: {name} cannot be {values[row]:g}; it is a "
            f"{'whole ' * whole}number from {low:g} to {high:g}. Correct it, or if it stands for "
            f"no answer, add --code {name}:{values[row]:g}=missing."
        )
    return values.cast(pl.Int32) if whole else values
