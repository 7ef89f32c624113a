"""A paper's tables and figures of model output, as a model makes them for `abm replicate`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl


@dataclass(frozen=True, kw_only=True)
class Plot:
    """One panel of a figure. `points` has `x` and `y`, in the units that the labels name.

    It may also have `series` (a label in words), `low` and `high` (a band around `y`), and
    `published` (the paper's own model figure at that point, where it is printed as a number).
    """

    title: str
    points: pl.DataFrame
    x_label: str
    y_label: str
    kind: Literal["line", "step", "bar"] = "line"


@dataclass(frozen=True, kw_only=True)
class Listing:
    """One table, with columns named in words, and in the paper's layout where that reads well."""

    title: str
    cells: pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class Exhibit:
    """One numbered table or figure of the paper. It has `tables`, `make` or a `reason`."""

    number: str
    """As the paper has it, such as "Figure 19" or "Table A.1"."""
    title: str
    tables: tuple[str, ...] = ()
    """The values of `table` in the model's file of published figures whose rows belong here."""
    make: Callable[[], Sequence[Plot | Listing]] | None = None
    """Works out the panels. It can be pickled."""
    remark: str = ""
    """What a reader who lays ours beside the paper's must know, in whole sentences."""
    reason: str = ""
    """Why it cannot be made, as a sentence. It then does not count as covered."""
