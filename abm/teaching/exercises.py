"""Marks for a student's answers. The models say what is right, so a lab holds no solution."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from numbers import Real
from typing import Any, Literal

Case = tuple[Mapping[str, Any], Any]

_COLORS = {"open": "#777777", "right": "#009e73", "wrong": "#d55e00"}


@dataclass(frozen=True)
class Mark:
    """A verdict, which a notebook shows as a coloured note."""

    status: Literal["open", "right", "wrong"]
    message: str

    def _repr_html_(self) -> str:
        color = _COLORS[self.status]
        style = f"border-left:5px solid {color};background:{color}18;padding:8px 12px"
        return f'<div class="abm-{self.status}" style="{style}">{escape(self.message)}</div>'


def mark(
    answer: Callable[..., Any],
    cases: Sequence[Case],
    *,
    hint: str,
    within: float | None = None,
    through: Callable[..., Any] | None = None,
) -> Mark:
    """Mark a student's function on `cases`, each its keyword arguments and the right result.

    A function that returns None is still open. Numbers must agree to a thousandth of their size,
    or `within` that distance. With `through`, what is compared is `through(result, **arguments)`.
    """
    if not cases:
        raise ValueError("An exercise needs at least one case.")
    for number, (arguments, expected) in enumerate(cases):
        shown = ", ".join(f"{name}={_text(value)}" for name, value in arguments.items())
        call = f"{answer.__name__}({shown})"
        try:
            result = answer(**arguments)
            if result is None and number == 0:
                return Mark("open", f"Not answered yet: {answer.__name__} returns None.")
            outcome = result if through is None else through(result, **arguments)
            if _agrees(outcome, expected, within):
                continue
            fault = f"gives {_text(result)}"
            if arguments and through is None:
                fault += f", where it should give {_text(expected)}"
        except Exception as error:
            fault = f"raises {type(error).__name__}: {str(error).rstrip('.')}"
        return Mark("wrong", f"Not yet. {call} {fault}. Hint: {hint}")
    return Mark("right", "Right." if len(cases) <= 2 else f"Right, in all {len(cases)} cases.")


def predicted(choice: str | None, truth: str, why: str) -> Mark:
    """Mark a prediction. The explanation stays hidden until the student has chosen."""
    if choice is None:
        return Mark("open", "Choose an answer before you go on.")
    if choice == truth:
        return Mark("right", f"The model agrees. {why}")
    return Mark("wrong", f"The model's answer: {truth}. {why}")


def _agrees(outcome: Any, expected: Any, within: float | None) -> bool:
    if isinstance(expected, bool) or not isinstance(expected, Real):
        return bool(outcome == expected)
    if isinstance(outcome, bool) or not isinstance(outcome, Real):
        return False
    if within is not None:
        return abs(float(outcome) - float(expected)) <= within
    return math.isclose(outcome, expected, rel_tol=1e-3, abs_tol=1e-9)


def _text(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else repr(value)
