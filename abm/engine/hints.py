"""A hint for the hottest loops, which changes no result."""

from typing import Any, cast

from numba import njit

from abm.engine.compiled import Function

_NO_COUNTS: Any = {"_nrt": False}


def borrowing(function: Function) -> Function:
    """Compile a part of a kernel that neither makes nor returns an array.

    It then needs no reference counts, each of which is a locked instruction.
    """
    return cast(Function, njit(nogil=True, error_model="numpy", **_NO_COUNTS)(function))
