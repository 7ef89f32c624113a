"""Price and wage indices, from a table of levels or of yearly changes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from abm.engine.errors import InputError
from abm.engine.inputs import InputFile
from abm.files.reader.names import name_key
from abm.files.reader.series import CHANGE, Yearly, read_yearly

TREND_YEARS = 10

_PERCENT, _FACTOR = "change_percent", "previous_year_100"
_GIVE_RATES = (
    "Give levels on one base, such as 100.0 and 103.1, and not rates of change. For rates, name "
    f"the column {_PERCENT} (2.0 is 2% above the year before) or {_FACTOR} (102.0 is). If these "
    "are levels, name it level."
)
_BASE = re.compile(r"(?i)^level$|\d{4}[-_ =\d]*100|\binx")


@dataclass(frozen=True)
class Index:
    """A level for each year from the first. Past the last it grows at `growth` a year.

    An index without levels is only that rate.
    """

    name: str
    levels: Mapping[int, float]
    growth: float
    notes: tuple[str, ...] = field(default=(), compare=False)
    """What a user must be told about how its table was read."""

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


def read_index(file: InputFile, growth: float | None) -> Index:
    """Return the index in a table. Without `growth`, it goes on at its recent trend."""
    series = read_yearly(file, (_PERCENT, _FACTOR, "level"))
    if name_key(series.name) in map(name_key, (_PERCENT, _FACTOR)):
        levels, doubts = _chained(file.name, series)
    else:
        levels, doubts = series.values, _require_levels(file.name, series)
    _require_plausible(file.name, levels)
    last = max(levels)
    span = min(TREND_YEARS, last - min(levels))
    trend = (levels[last] / levels[last - span]) ** (1 / span) - 1
    growth = round(trend, 4) if growth is None else growth
    return Index(
        Path(file.name).stem,
        levels,
        growth,
        (*series.notes, *(f"Warning: {doubt}" for doubt in doubts)),
    )


def _chained(name: str, series: Yearly) -> tuple[dict[int, float], list[str]]:
    """Return levels from yearly changes, starting at 100 in the year before the first."""
    unchanged = 100 * (name_key(series.name) == name_key(_FACTOR))
    levels = {min(series.values, default=0) - 1: 100.0}
    for year, value in series.values.items():
        percent = (100 * value if series.in_percent else value) - unchanged
        if not -20 <= percent <= 50:
            raise InputError(
                f"{series.places[year]}: that is a change of {percent:g}%, and the limits are -20% "
                f"and 50%. A rise of 2% is 2.0 under {_PERCENT}, and 102.0 under {_FACTOR}."
            )
        levels[year] = levels[max(levels)] * (1 + percent / 100)
    changes = [abs(later / earlier - 1) for earlier, later in pairwise(levels.values())]
    if 0 < max(changes, default=0) < 0.0015:
        return levels, [f"{name} never changes by over 0.15% a year. For 2% write 2.0, not 0.02."]
    return levels, []


def _require_levels(name: str, series: Yearly) -> list[str]:
    """Refuse what are surely rates of change, and warn of what may be."""
    described, values = f"{series.name} {series.unit}".strip(), list(series.values.values())
    is_level = name_key(series.name) == "level"
    if series.in_percent or (CHANGE.search(described) and not is_level):
        raise InputError(f"{name}: the column {described!r} looks like changes. {_GIVE_RATES}")
    for year, level in series.values.items():
        if not 0 < level < 1e12:
            raise InputError(f"{series.places[year]}: give a level above zero. {_GIVE_RATES}")
    if is_level or _BASE.search(described) or len(values) < 2:
        return []
    steps = [later / earlier for earlier, later in pairwise(values)]
    falls = sum(step < 1 for step in steps)
    # Levels seldom fall. Rates do in every other year, and stay near 0, or as factors near 100.
    near = [base for base in (1, 100) if min(values) > 0.97 * base and max(values) < 1.2 * base]
    small = max(values) < 20 and not near
    looks = f"{name}: the column {series.name!r} looks like yearly changes"
    if (near and falls > 1 and min(values) > near[0]) or (small and min(steps) < 0.95):
        raise InputError(f"{looks}, since it falls so often or so far. {_GIVE_RATES}")
    if near and falls and near[0] not in values:
        return [f"{looks}, since it falls, but was read as levels. {_GIVE_RATES}"]
    if small and (falls or max(steps) > 1.15 or (max(values) < 5 and 1 not in values)):
        return [f"{looks}, since it is so small, but was read as levels. {_GIVE_RATES}"]
    return []


def _require_plausible(name: str, levels: Mapping[int, float]) -> None:
    if len(levels) < 2:
        raise InputError(f"{name} needs the index for two whole years or more.")
    for year in range(min(levels) + 1, max(levels) + 1):
        if year not in levels:
            raise InputError(f"{name} has no row for {year}. Add it.")
        if not 0.8 <= levels[year] / levels[year - 1] <= 1.5:
            raise InputError(
                f"{name} goes from {levels[year - 1]:g} to {levels[year]:g} in {year}. "
                f"{_GIVE_RATES}"
            )
