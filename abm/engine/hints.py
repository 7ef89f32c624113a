"""Parts of kernels, which run and compile faster than whole ones and give the same results."""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

from numba import njit, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Flags, compile_extra
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate

Function = TypeVar("Function", bound=Callable[..., Any])

_NO_COUNTS: Any = {"_nrt": False}


def borrowing(function: Function) -> Function:
    """Compile a part of a kernel that neither makes nor returns an array. Pass it no keywords.

    It then needs no reference counts, each of which is a locked instruction.
    """
    return cast(Function, KernelPart(function))


class KernelPart:
    """A function that becomes machine code only within the kernels that call it.

    Numba would optimise and build it on its own, and again within each caller's caller.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._lowered: dict[tuple[Any, ...], Any] = {}
        members = {"key": self, "generic": staticmethod(self._signature)}
        self._numba_type_ = types.Function(type(function.__name__, (AbstractTemplate,), members))
        lower_builtin(self, types.VarArg(types.Any))(self._call)

    def __call__(self, *arguments: Any) -> Any:
        return self._alone(*arguments)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    @cached_property
    def _alone(self) -> Any:
        return njit(nogil=True, error_model="numpy", **_NO_COUNTS)(self.py_func)

    def _signature(self, given: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        kinds = tuple(map(types.unliteral, given))
        if kinds not in self._lowered:
            flags: Any = Flags()
            target = cpu_target.target_context
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
            flags.nrt, flags.error_model = False, "numpy"
            library = _UnbuiltLibrary(target.codegen(), self.py_func.__qualname__)
            self._lowered[kinds] = compile_extra(
                cpu_target.typing_context, target, self.py_func, kinds, None, flags, {}, library
            )
        return self._lowered[kinds].signature

    def _call(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lowered = self._lowered[signature.args]
        context.add_linking_libs([lowered.library])
        return context.call_internal(builder, lowered.fndesc, signature, arguments)


class _UnbuiltLibrary(JITCodeLibrary):
    """Code that is only there to be linked into another library."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
