"""The tables that a scenario names: schedules of steps, and price or wage indices."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from abm.engine.errors import InputError, unknown
from abm.engine.inputs import InputFile
from abm.engine.shipped import shipped_folder
from abm.files.reader import read_table
from abm.files.reader.table import REMARK_COLUMNS, Table
from abm.scenario.reader import located
from abm.scenario.schema import MOST_STEPS, Step

LARGEST_TABLE_BYTES = 5_000_000
TREND_YEARS = 10

SHIPPED_CURRENCY = {"germany": "EUR", "us": "USD"}

_DATE = ("date", "datum", "effective", "effective_date", "from", "ab", "gültig ab")
_AMOUNT = ("minimum_wage", "amount", "mindestlohn", "betrag", "floor", "wage")
_ANNOUNCED = ("announced", "announcement", "decided", "beschlossen", "angekündigt")
_YEAR = ("year", "jahr")
_MONEY = re.compile(r"wage|lohn|hour|stunde|nominal|amount|floor|value|eur|usd|dollar|[€$]", re.I)
_CHANGE = re.compile(
    r"%|pct|percent|prozent|inflation|change|growth|increase|änderung|erhöhung|kaitz", re.I
)


@dataclass(frozen=True)
class Index:
    """A level for each year from the first. Past the last it grows at `growth` a year.

    An index without levels is only that rate.
    """

    name: str
    levels: Mapping[int, float]
    growth: float

    def ratio(self, year: int, base_year: int) -> float:
        """Return the level of `year` over that of `base_year`."""
        if not self.levels:
            return (1 + self.growth) ** (year - base_year)
        if (early := min(year, base_year)) < min(self.levels):
            raise InputError(
                f"The index {self.name} starts in {min(self.levels)}, and {early} is needed. "
                "Add the earlier years to an index file, or use a later start."
            )
        return self._level(year) / self._level(base_year)

    def _level(self, year: int) -> float:
        last = max(self.levels)
        return self.levels[min(year, last)] * (1 + self.growth) ** max(year - last, 0)


def find_table(name: str, kind: str, folder: Path) -> InputFile:
    """Return a file under `folder`, or the shipped table of this kind: schedules or indices."""
    shipped = {path.stem: path for path in (shipped_folder("scenarios") / kind).glob("*.csv")}
    path = folder / Path(name).expanduser()
    if not path.is_file() and name == path.stem:
        if name not in shipped:
            raise unknown(f"name among the shipped {kind}", name, sorted(shipped))
        path = shipped[name]
    return InputFile.read(path, LARGEST_TABLE_BYTES)


def read_schedule(file: InputFile) -> list[Step]:
    """Return the steps in a table of dates, amounts or Kaitz indices, and announcements."""
    table = read_table(file, expected=[*_DATE, *_AMOUNT, "kaitz"])
    if not 0 < table.height <= MOST_STEPS:
        raise InputError(f"{file.name} has {table.height:,} steps. Give from 1 to {MOST_STEPS}.")
    found = {
        "date": table.require(*_DATE),
        "announced": table.find(*_ANNOUNCED),
        "minimum_wage": table.find(*_AMOUNT),
        "kaitz": table.find("kaitz", "kaitz_index"),
        **{name: table.find(name) for name in ("kaitz_base", "indexed_to")},
    }
    others = [name for name in table.columns if name not in found.values()]
    others = [name for name in others if name not in map(table.find, REMARK_COLUMNS)]
    if not (found["minimum_wage"] or found["kaitz"]):
        is_amount = len(others) == 1 and _MONEY.search(others[0]) and not _CHANGE.search(others[0])
        found["minimum_wage"] = others.pop() if is_amount else table.require(*_AMOUNT)
    if others:
        raise InputError(f"{file.name}: {unknown('column', others[0], [*found, 'note'])}")
    readers = {"date": table.dates, "announced": table.dates}
    readers |= {"minimum_wage": table.numbers, "kaitz": table.numbers}
    columns = {key: readers.get(key, table.text)(name) for key, name in found.items() if name}
    steps = []
    for row in range(table.height):
        with located(table.place(row)):
            steps.append(Step(**{k: at[row] for k, at in columns.items() if at[row] is not None}))
    return steps


def read_index(file: InputFile, growth: float | None) -> Index:
    """Return a table of years and levels. Without `growth`, it goes on at its recent trend."""
    table = read_table(file, expected=[*_YEAR, "index"])
    year_column = table.require(*_YEAR)
    others = [name for name in table.columns if name != year_column]
    level_column = others[0] if len(others) == 1 else table.require("index", "value", "level")
    if _CHANGE.search(level_column):
        raise InputError(
            f"{file.name}: the column {level_column!r} looks like changes. Give levels on one "
            'base, such as 100.0 and 103.1, in a column "index", and not rates of change.'
        )
    levels: dict[int, float] = {}
    rows = zip(table.numbers(year_column), table.numbers(level_column), strict=True)
    for row, (year, level) in enumerate(rows):
        if year is None or not 1800 <= year <= 2500 or year % 1 or year in levels:
            raise InputError(f"{table.place(row, year_column)}: give each year once, like 2015.")
        if level is None or not 0 < level < 1e12:
            raise InputError(f"{table.place(row, level_column)}: give a level above zero.")
        levels[int(year)] = level
    _require_plausible(table, levels)
    last = max(levels)
    span = min(TREND_YEARS, last - min(levels))
    trend = (levels[last] / levels[last - span]) ** (1 / span) - 1
    return Index(Path(file.name).stem, levels, round(trend, 4) if growth is None else growth)


def _require_plausible(table: Table, levels: Mapping[int, float]) -> None:
    if len(levels) < 2:
        raise InputError(f"{table.name} needs the index for two years or more.")
    for year in range(min(levels) + 1, max(levels) + 1):
        if year not in levels:
            raise InputError(f"{table.name} has no row for {year}. Add it.")
        if not 0.8 <= levels[year] / levels[year - 1] <= 1.5:
            raise InputError(
                f"{table.name} goes from {levels[year - 1]:g} to {levels[year]:g} in {year}. Give "
                "levels on one base, such as 100.0 and 103.1, and not rates of change."
            )
