"""Groups of a person table, and the suffixes that name them in statistics."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from abm.engine.errors import InputError, unknown

MOST_GROUPS = 200


@dataclass(frozen=True)
class Group:
    """The rows that have these `labels` in these columns. Without labels, everyone."""

    labels: Mapping[str, str] = field(default_factory=dict)
    suffix: str = ""
    """What follows a statistic's name, such as `.women`."""
    fixed: frozenset[str] = frozenset()
    """The columns whose labels are those from before a reform."""

    @property
    def by(self) -> str:
        return ", ".join(self.labels) or "all"

    @property
    def label(self) -> str:
        return ", ".join(self.labels.values()) or "all"

    def member(self) -> pl.Expr:
        """Return the expression that is true in the group's rows."""
        tests = [
            pl.col(label_before(name) if name in self.fixed else name).cast(pl.String) == label
            for name, label in self.labels.items()
        ]
        return pl.all_horizontal(tests).fill_null(False) if tests else pl.repeat(True, pl.len())


def label_before(name: str) -> str:
    """Return the name of the column that holds people's labels of `name` from before a reform."""
    return f"{name} before the reform"


def groups_of(
    persons: pl.DataFrame, by: str | Sequence[str] | None, fixed: Collection[str] = ()
) -> list[Group]:
    """Return everyone, the groups of each column of `by`, and with several columns their cells.

    The labels of the `fixed` columns are read from `label_before`.
    """
    persons = persons.with_columns(pl.col(label_before(name)).alias(name) for name in fixed)
    by = group_columns(by)
    for name in by:
        if name not in persons.columns:
            raise unknown("group column", name, persons.columns)
    found: list[dict[str, str]] = []
    for names in [[name] for name in by] + ([by] if len(by) > 1 else []):
        cells = persons[names].drop_nulls().unique()
        if len(found) + cells.height > MOST_GROUPS:
            raise InputError(
                f"Grouping by {', '.join(by)} gives over {MOST_GROUPS} groups, the limit. "
                "Use fewer columns, or columns with fewer values."
            )
        found += cells.sort(pl.all()).cast(pl.String).to_dicts()
    words = _suffix_words([next(iter(labels.items())) for labels in found if len(labels) == 1])
    suffixes = ["".join(f".{words[pair]}" for pair in labels.items()) for labels in found]
    own = [frozenset(fixed).intersection(labels) for labels in found]
    return [Group(), *map(Group, found, suffixes, own)]


def group_columns(by: str | Sequence[str] | None) -> list[str]:
    """Return the distinct column names in `by`."""
    return [by] if isinstance(by, str) else list(dict.fromkeys(by or ()))


def _suffix_words(pairs: Sequence[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """Give each (column, label) its own word: the label, after the column if it says too little."""
    plain = [_word(label) for _, label in pairs]
    words: dict[tuple[str, str], str] = {}
    for pair, word in zip(pairs, plain, strict=True):
        if plain.count(word) > 1 or not word[:1].isalpha() or word in ("true", "false"):
            word = _word(f"{pair[0]} {word}")
        stem, number = word, 1
        while word in words.values():
            number += 1
            word = f"{stem}_{number}"
        words[pair] = word
    return words


def _word(label: str) -> str:
    return re.sub(r"\W+", "_", label.casefold()).strip("_")
