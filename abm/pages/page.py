"""A page as sections of text, tables and charts, and its rendering as one offline HTML file."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias

import polars as pl
from jinja2 import Environment, FileSystemLoader

from abm.engine.errors import InputError
from abm.engine.shipped import cache_folder
from abm.files.export.text import without_formulas
from abm.files.folder import write_whole
from abm.results import is_figure, plain, text_rows

PAGE_SIGNATURE = "Made with labor-abm"

_ASSETS = Path(__file__).with_name("assets")


@dataclass(frozen=True)
class PageChart:
    """A Vega-Lite `spec` without data, and the `data` that it draws and offers as CSV."""

    title: str
    spec: dict[str, Any]
    data: pl.DataFrame
    caption: str = ""
    wide: bool = False


@dataclass(frozen=True)
class PageTable:
    """A table. With `folded`, only its title shows until the reader opens it."""

    title: str
    data: pl.DataFrame
    caption: str = ""
    folded: bool = False


@dataclass(frozen=True)
class Points:
    """A list of sentences."""

    sentences: Sequence[str]


@dataclass(frozen=True)
class Verdict:
    """The outcome of a check, or a warning. `passed` is None where there was no test."""

    text: str
    passed: bool | None


@dataclass(frozen=True)
class Links:
    """Links after a `lead`: each one's text, with the path of its page from this page's folder."""

    lead: str
    pages: Mapping[str, str]


Block: TypeAlias = str | PageChart | PageTable | Points | Verdict | Links
"""A plain string is a paragraph."""


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. Empty blocks and None are left out, and so is an empty section."""

    title: str
    blocks: Sequence[Block | None]


class RenderedPage(str):
    """A page's HTML, which knows its `charts`."""

    charts: Sequence[PageChart] = ()


def render_page(
    title: str, subtitle: str, sections: Sequence[Section], related: Links | None = None
) -> str:
    """Return a page that opens without a network. All text is escaped."""
    kept = [
        Section(at.title, [block for block in at.blocks if _has_content(block)]) for at in sections
    ]
    environment = Environment(loader=FileSystemLoader(_ASSETS), autoescape=True)
    environment.filters |= {"rows": text_rows, "payload": _payload, "is_figure": is_figure}
    environment.tests["a"] = lambda block, kind: type(block).__name__ == kind
    html = environment.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        related=related,
        sections=[section for section in kept if section.blocks],
        runtime=_chart_runtime(),
        signature=f"{PAGE_SIGNATURE} {version('labor-abm')}",
    )
    page = RenderedPage(html)
    page.charts = [block for at in kept for block in at.blocks if isinstance(block, PageChart)]
    return page


def _has_content(block: Block | None) -> bool:
    if isinstance(block, PageChart | PageTable):
        return not block.data.is_empty()
    return bool(block.sentences if isinstance(block, Points) else block)


def _payload(chart: PageChart) -> dict[str, Any]:
    return {
        "spec": chart.spec | {"data": {"values": plain(chart.data)}},
        "csv": without_formulas(chart.data).write_csv(),
    }


@cache
def _chart_runtime() -> str:
    """Return Vega, Vega-Lite and Vega-Embed as one script. Bundling is slow, so it is cached."""
    cached = cache_folder() / f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError):
        return cached.read_text(encoding="utf-8")
    import vl_convert

    runtime = vl_convert.javascript_bundle()  # type: ignore[call-arg]
    with suppress(OSError, InputError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        write_whole(cached, runtime)
    return runtime
