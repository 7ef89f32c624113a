"""The two ways in which this package compiles a function with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

from abm.engine.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a loop over arrays. It releases the GIL, so `in_parallel` can thread it.

    There is no fast-math, so results do not depend on how the compiler orders a sum. Compiled
    code is kept on the disk for as long as nothing that it can call changes.
    """
    compiled: Any = njit(nogil=True, error_model="numpy")(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a small rule on scalars, to be inlined into kernels. Python can call it too."""
    return cast(Function, njit(forceinline=True, nogil=True, error_model="numpy")(function))
