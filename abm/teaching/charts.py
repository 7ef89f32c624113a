"""Small charts that show alike in marimo, in Jupyter, on the live page and in a static file."""

from base64 import b64encode
from html import escape
from io import BytesIO
from typing import Any, Self

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#777777"
"""Colours that readers with any common colour blindness can tell apart (Okabe and Ito 2008)."""


class Chart:
    """One panel, built by chained calls. `axes` is Matplotlib's, for anything else.

    A series may hold None, which leaves a gap. Series with a `label` get a legend.
    """

    def __init__(
        self,
        title: str,
        x: str = "",
        y: str = "",
        height_inches: float = 3.2,
        *,
        width_inches: float = 4.8,
    ) -> None:
        self.title = title
        self.figure = Figure(figsize=(width_inches, height_inches))
        bottom, top = 0.46 / height_inches, 0.3 / height_inches
        left, right = 0.64 / width_inches, 0.16 / width_inches
        self.axes = self.figure.add_axes((left, bottom, 1 - left - right, 1 - bottom - top))
        self.axes.set_title(title, loc="left", y=1.0, size=10.5, weight="bold", parse_math=False)
        self.axes.set_xlabel(x, size=9, parse_math=False)
        self.axes.set_ylabel(y, size=9, parse_math=False)
        self.axes.tick_params(labelsize=8.5)
        self.axes.ticklabel_format(useOffset=False)
        self.axes.spines[["top", "right"]].set_visible(False)
        for axis in (self.axes.xaxis, self.axes.yaxis):
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))

    def line(self, x: Any, y: Any, label: str = "", color: str = BLUE, **style: Any) -> Self:
        """Add a line."""
        self.axes.plot(_numbers(x), _numbers(y), label=label, color=color, **style)
        return self

    def dots(self, x: Any, y: Any, label: str = "", color: str = BLUE, **style: Any) -> Self:
        """Add points."""
        return self.line(x, y, label, color, **({"ls": "", "marker": "o", "ms": 4} | style))

    def histogram(
        self,
        values: Any,
        mass: Any,
        edges: Any,
        label: str = "",
        *,
        floor: float | None = None,
        **style: Any,
    ) -> Self:
        """Add the percentage of `mass` in each bin. The outer bins take all that lies beyond them.

        Even `edges` are shifted so that a bin starts at `floor`, and its spike is not drawn below.
        """
        edges = _numbers(edges)
        if floor is not None and floor > edges[0]:
            width = edges[1] - edges[0]
            below = np.ceil((floor - edges[0]) / width - 1e-9)
            above = max(np.round((edges[-1] - floor) / width), 1)
            edges = np.maximum(floor + width * np.arange(-below, above + 1), edges[0])
        # A wage at the floor may have been rounded to single precision.
        inside = np.clip(_numbers(values) * (1 + 1e-6), edges[0], edges[-1])
        heights, _ = np.histogram(inside, edges, weights=_numbers(mass))
        percent = 100 * heights / (np.sum(_numbers(mass)) or 1.0)
        style = {"fill": True, "color": BLUE, **style}
        self.axes.stairs(percent, edges, label=label, **style)
        return self

    def upright(self, x: float, label: str = "", color: str = GREY) -> Self:
        """Mark a value of x."""
        self.axes.axvline(x, label=label, color=color, ls=":", lw=1.3)
        return self

    def level(self, y: float, label: str = "", color: str = GREY) -> Self:
        """Mark a value of y."""
        self.axes.axhline(y, label=label, color=color, ls=":", lw=1.3)
        return self

    def limits(self, x: Any = None, y: Any = None) -> Self:
        """Fix the axes' (low, high), so that they hold still while a slider moves."""
        if x is not None:
            self.axes.set_xlim(*x)
        if y is not None:
            self.axes.set_ylim(*y)
        return self

    def at_least(self, x: Any = None, y: Any = None) -> Self:
        """Hold the axes still at (low, high), but widen them for what has been drawn beyond."""
        drawn = self.axes.dataLim
        return self.limits(_widened(x, *drawn.intervalx), _widened(y, *drawn.intervaly))

    def _repr_html_(self) -> str:
        if self.axes.get_legend_handles_labels()[0] and not self.axes.get_legend():
            self.axes.legend(fontsize=8, framealpha=0.75, edgecolor="none")
        picture = BytesIO()
        self.figure.savefig(picture, format="svg", metadata={"Date": None})
        source = f"data:image/svg+xml;base64,{b64encode(picture.getvalue()).decode()}"
        return f'<img alt="{escape(self.title)}" style="width:100%;max-width:640px" src="{source}">'


def _widened(limits: Any, least: float, most: float) -> Any:
    if limits is None:
        return None
    low, high = limits
    margin = 0.04 * (max(high, most) - min(low, least))
    return (least - margin if least < low else low), (most + margin if most > high else high)


def _numbers(values: Any) -> Any:
    return np.atleast_1d(np.array(values, dtype=np.float64))
