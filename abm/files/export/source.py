"""What an export holds: a selection of a run's panel, read piece by piece, and its description."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class Field:
    """A column of an export."""

    name: str
    dtype: pl.DataType
    description: str
    unit: str = ""

    @property
    def labels(self) -> list[str]:
        """The values that a column of labels can take."""
        return self.dtype.categories.to_list() if isinstance(self.dtype, pl.Enum) else []


@dataclass(frozen=True)
class ExportSource:
    """A table of `rows` rows that is never in memory as a whole."""

    name: str
    fields: Sequence[Field]
    rows: int
    read: Callable[[Sequence[str]], Iterator[pl.DataFrame]]
    """Yields the named columns, in pieces of bounded size. It can be called again."""
    about: Mapping[str, str]
    """Where the table comes from, starting with its `title`."""

    def pieces(self) -> Iterator[pl.DataFrame]:
        """Yield all columns, piece by piece."""
        return self.read([field.name for field in self.fields])
