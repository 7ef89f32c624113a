"""Marks for a student's answers. The models say what is right, so a lab holds no solution."""

import inspect
import math
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from html import escape
from numbers import Integral, Real
from typing import Any, Literal

from abm.engine.errors import AbmError

Case = tuple[Mapping[str, Any], Any]

NO_PREDICTION = "Choose an answer before you go on."

_COLORS = {"open": "#777777", "right": "#009e73", "wrong": "#d55e00"}
_LONGEST_SHOWN = 160


@dataclass(frozen=True)
class Mark:
    """A verdict, which a notebook shows as a coloured note."""

    status: Literal["open", "right", "wrong"]
    message: str
    of: Literal["exercise", "prediction"] = "exercise"

    def _repr_html_(self) -> str:
        color = _COLORS[self.status]
        style = f"border-left:5px solid {color};background:{color}18;padding:8px 12px"
        classes = f"abm-{self.of} abm-{self.status}"
        return f'<div class="{classes}" style="{style}">{escape(self.message)}</div>'


def mark(
    answer: Callable[..., Any],
    cases: Sequence[Case],
    *,
    hint: str,
    within: float | None = None,
    through: Callable[..., Any] | None = None,
    one_of: Sequence[str] = (),
) -> Mark:
    """Mark a student's function on `cases`, each its keyword arguments and the right result.

    A function that returns None is still open. Numbers of any type must agree to a thousandth of
    their size, or `within` that distance. An answer in words must be `one_of` those given, in
    any case of letters. With `through`, what is compared is `through(result, **arguments)`; where
    that should be True, it may return a sentence that says what is wrong.
    """
    if not cases:
        raise ValueError("An exercise needs at least one case.")
    for number, (arguments, expected) in enumerate(cases):
        shown = ", ".join(f"{name}={_text(_plain(value))}" for name, value in arguments.items())
        try:
            result = _plain(answer(**arguments))
        except Exception as error:
            fault = _failure(error, answer, arguments)
        else:
            if result is None and number == 0:
                return Mark("open", f"Not answered yet: {answer.__name__} returns None.")
            remark = _remark(result, (arguments, expected), within, through, one_of)
            if remark is None:
                continue
            fault = f"gives {_text(result)}{remark}"
        return Mark("wrong", f"Not yet. {answer.__name__}({shown}) {fault}. Hint: {hint}")
    return Mark("right", "Right." if len(cases) <= 2 else f"Right, in all {len(cases)} cases.")


def predicted(choice: str | None, truth: str, why: str) -> Mark:
    """Mark a prediction. The explanation stays hidden until the student has chosen."""
    if choice is None:
        return Mark("open", NO_PREDICTION, "prediction")
    said = f"Your prediction: {choice}."
    if choice == truth:
        return Mark("right", f"{said} The model agrees. {why}", "prediction")
    return Mark("wrong", f"{said} The model's answer: {truth}. {why}", "prediction")


def _remark(
    result: Any,
    case: Case,
    within: float | None,
    through: Callable[..., Any] | None,
    one_of: Sequence[str],
) -> str | None:
    """Return None for a right result, and otherwise what there is to say after showing it."""
    arguments, expected = case[0], _plain(case[1])
    if one_of:
        words = {word.casefold(): word for word in one_of}
        if not isinstance(result, str) or result.strip().casefold() not in words:
            return f", which is not one of {', '.join(map(repr, one_of))}"
        result = words[result.strip().casefold()]
    if through is None:
        if _agrees(result, expected, within):
            return None
        if arguments:
            return f", where it should give {_text(expected)}"
        return ", which is not a number" if _is_number(expected) > _is_number(result) else ""
    try:
        outcome = _plain(through(result, **arguments))
    except AbmError as error:
        return f", which the model cannot take: {str(error).rstrip('.')}"
    except Exception:
        return ", which is not the kind of answer that the exercise asks for"
    if expected is True and isinstance(outcome, str):
        return f". {outcome.rstrip('.')}"
    return None if _agrees(outcome, expected, within) else ""


def _failure(error: Exception, answer: Callable[..., Any], arguments: Mapping[str, Any]) -> str:
    """Say why a student's function gave no result, and at which of her lines."""
    try:
        inspect.signature(answer).bind(**arguments)
    except TypeError:
        first_line = f"def {answer.__name__}({', '.join(arguments)}):"
        return f"cannot be called. Keep its first line as `{first_line}`"
    frames = traceback.extract_tb(error.__traceback__)[1:]
    lines = [at.line for at in frames if at.filename == frames[0].filename and at.line]
    where = f" at your line `{lines[-1]}`" if lines else ""
    return f"stops{where} with {type(error).__name__}: {str(error).rstrip('.')}"


def _plain(value: Any) -> Any:
    """Return a value in Python's own types, with whole numbers as `int`: 3.0 is 3."""
    if isinstance(value, Mapping):
        return {_plain(key): _plain(member) for key, member in value.items()}
    if isinstance(shape := getattr(value, "shape", None), tuple) and math.prod(shape) == 1:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return value
    if isinstance(value, Integral):
        return int(value)
    number = float(value)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _agrees(outcome: Any, expected: Any, within: float | None) -> bool:
    try:
        if not _is_number(expected):
            return bool(outcome == expected)
        if not _is_number(outcome):
            return False
        if within is not None:
            return abs(outcome - expected) <= within
        return math.isclose(outcome, expected, rel_tol=1e-3, abs_tol=1e-9)
    except (OverflowError, TypeError, ValueError):
        return False


def _text(value: Any) -> str:
    if isinstance(value, str):
        text = f"the text {value!r}" if any(map(str.isdigit, value)) else repr(value)
    else:
        text = f"{value:.5g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}…"
