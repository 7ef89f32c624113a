"""Tables and progress bars for a terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from abm.engine.progress import Advance, show_progress

if TYPE_CHECKING:
    from abm.results import Result

_SECONDS_BETWEEN_LINES = 5


def print_result(result: "Result") -> None:
    """Print a result on standard output. Users' text is never read as markup."""
    from abm.results import is_figure, text_rows

    console = Console(markup=False, highlight=False, width=None if sys.stdout.isatty() else 240)
    console.print(result.heading(), style="bold", soft_wrap=True)
    frame = result.shown()
    if frame.height:
        table = Table(box=None, pad_edge=False, header_style="underline")
        for name in frame.columns:
            numeric = is_figure(frame[name])
            table.add_column(Text(name), justify="right" if numeric else "left", overflow="fold")
        for row in text_rows(frame):
            table.add_row(*map(Text, row))
        console.print("", table, "")
    for remark in result.remarks():
        console.print(remark, soft_wrap=not console.is_terminal)


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show progress on standard error: as bars in a terminal, and as a few lines in a log."""
    console = Console(stderr=True)
    if not console.is_terminal:
        with show_progress(_lines):
            yield
        return
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    with Progress(*columns, TimeElapsedColumn(), console=console, transient=True) as bars:

        @contextmanager
        def bar(description: str, total: int | None) -> Iterator[Advance]:
            task = bars.add_task(description, total=total)
            try:
                yield lambda units: bars.advance(task, units)
            finally:
                bars.remove_task(task)

        with show_progress(bar):
            yield


@contextmanager
def _lines(description: str, total: int | None) -> Iterator[Advance]:
    print(f"{description} ...", file=sys.stderr, flush=True)
    done, printed = 0, time.monotonic()

    def advance(units: int) -> None:
        nonlocal done, printed
        done += units
        if time.monotonic() - printed > _SECONDS_BETWEEN_LINES:
            printed = time.monotonic()
            amount = f"{done / total:.0%}" if total else f"{done:,}"
            print(f"{description}: {amount}", file=sys.stderr, flush=True)

    yield advance
