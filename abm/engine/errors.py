"""The errors that a user can meet, each with the exit status of the command line."""

from collections.abc import Iterable
from difflib import get_close_matches


class AbmError(Exception):
    """Base of every error that this package raises on purpose."""

    exit_status = 1


class InputError(AbmError, ValueError):
    """Bad input. The message names the file, the place and the mend."""

    exit_status = 2


class ConvergenceError(AbmError):
    """A solver found no equilibrium. Its last iterate is never returned as an answer."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Return the error for a misspelt name, which suggests the nearest known ones."""
    names = list(known)
    members = [other for other in names if other.startswith(f"{name}.")]
    nearest = members[:3] or get_close_matches(name.lower(), names, n=2, cutoff=0.6)
    if nearest:
        mend = f"Did you mean {' or '.join(repr(other) for other in nearest)}?"
    else:
        mend = f"Choose from {', '.join(names[:15])}{', ...' if len(names) > 15 else ''}."
    return InputError(f"Unknown {kind} {name!r}. {mend}")
