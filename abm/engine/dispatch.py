"""How a compiled loop calls a rule's method.

A rule is a `NamedTuple` of numbers and arrays with a plain Python method. The loop is compiled for
each combination of rules' types, with their methods inlined, so a rule costs no call.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from numba.extending import overload

from abm.engine.code_digest import OpaqueCodeError, code_digest

Rule = TypeVar("Rule")

_INLINED_WITHOUT_COUNTS: Any = {"forceinline": True, "error_model": "numpy", "_nrt": False}


def by_type(method: str) -> Callable[..., Any]:
    """Return `call(rule, *arguments)`, which calls the rule's `method`, in Python or in a kernel.

    In a kernel the method can neither make an array nor call another method of `self`.
    """

    def call(rule: Any, *arguments: Any) -> Any:
        return getattr(rule, method)(*arguments)

    @overload(call, strict=False, jit_options=_INLINED_WITHOUT_COUNTS)
    def find(rule: Any, *arguments: Any) -> Any:
        return getattr(getattr(rule, "instance_class", None), method, None)

    return call


def for_kernel(rule: Rule) -> Rule:
    """Return a rule, or a tuple of rules, as it must be handed to a kernel.

    Numba tells named tuples apart by name and fields alone, so it would run one user's `Picky` in
    place of another's. Classes from outside this package get a twin named after their code.
    """
    if not (isinstance(rule, tuple) and hasattr(rule, "_fields")):
        return rule
    kind: Any = type(rule)
    twin: Any = kind if kind.__module__.startswith("abm.") else _twin(kind)
    return twin._make(map(for_kernel, rule))


@cache
def _twin(kind: type) -> type:
    try:
        name = f"{kind.__name__}_{code_digest(kind)[:16]}"
    except OpaqueCodeError:
        name = f"{kind.__name__}_{id(kind):016x}"
    # Stored kernels find the class of an argument by its name in this module.
    return globals().setdefault(name, type(name, (kind,), {"__module__": __name__}))
