"""What every command returns: a table, words about it, JSON, and a notebook display."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from datetime import date
from html import escape
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from abm.engine.inputs import InputFile
from abm.results.cells import cell_text, is_figure, text_rows

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["PAGE_NAME", "Result", "cell_text", "is_figure", "plain", "settings_text", "text_rows"]

PAGE_NAME = "report.html"


class Result(ABC):
    """The result of a command."""

    @property
    @abstractmethod
    def table(self) -> pl.DataFrame:
        """The main table."""

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """Return what `--json` prints."""

    @abstractmethod
    def heading(self) -> str:
        """Return the line above the table."""

    def remarks(self) -> Sequence[str]:
        """Return the sentences below the table."""
        return ()

    def shown(self) -> pl.DataFrame:
        """Return the table for a screen, which may be shorter than `table`."""
        return self.table

    @property
    def passed(self) -> bool:
        """False where a check failed or a solver did not converge. The command then exits 1."""
        return True

    def to_pandas(self) -> "pd.DataFrame":
        """Return `table` as a pandas frame."""
        return self.table.to_pandas()

    def plot(self, what: str | None = None) -> Any:
        """Return a chart that a notebook displays, and whose `save` writes a .png, .svg or .pdf.

        `what` is a statistic of a run, or words from the title of any chart on the result's page.
        Left out, it is the main chart: for a run, the change in jobs.
        """
        # Charts lie above results, so this goes by name, as the package's public functions do.
        return import_module("abm.api.plots").plot(self, what)

    def __repr__(self) -> str:
        plainly = {"tbl_hide_dataframe_shape": True, "tbl_hide_column_data_types": True}
        frame = self.shown()
        text = pl.DataFrame(text_rows(frame), dict.fromkeys(frame.columns, pl.String), orient="row")
        with pl.Config(tbl_rows=60, tbl_cols=12, fmt_str_lengths=60, **plainly):  # type: ignore[arg-type]
            return "\n".join([self.heading(), str(text), *self.remarks()])

    def _repr_html_(self) -> str:
        frame = self.shown()
        head = "".join(f"<th>{escape(name)}</th>" for name in frame.columns)
        body = "".join(
            "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>"
            for row in text_rows(frame)
        )
        remarks = "".join(f"<p>{escape(remark)}</p>" for remark in self.remarks())
        return f"<h4>{escape(self.heading())}</h4><table><tr>{head}</tr>{body}</table>{remarks}"


def plain(value: Any) -> Any:
    """Return nested values as JSON's own types. NaN and infinities become null."""
    if (kind := type(value)) in (str, int, bool) or (kind is float and math.isfinite(value)):
        return value
    if isinstance(value, pl.DataFrame):
        return plain(value.to_dicts())
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(name): plain(member) for name, member in value.items()}
    if isinstance(value, list | tuple):
        return [plain(member) for member in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, InputFile):
        return value.name
    return str(value) if isinstance(value, date | Path) else value


def settings_text(settings: Mapping[str, object]) -> str:
    """Return settings as `--set` takes them."""
    words = {name: str(plain(value)) for name, value in settings.items()}
    words |= {name: f"{at:g}" for name, at in settings.items() if isinstance(at, float)}
    words |= {name: str(at).lower() for name, at in settings.items() if isinstance(at, bool)}
    return " ".join(f"{name}={value}" for name, value in words.items()) or "default settings"
