"""A digest of all the code and constants that a compiled function can reach.

It reads the loaded functions and not their files, so an edit or an upgrade during a run cannot
file old code under a new name.
"""

import sys
from enum import Enum
from hashlib import sha256
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic
from numba.core.registry import cpu_target

from abm.engine.hints import KernelPart

LIBRARIES = ("numba", "llvmlite", "numpy", "scipy")
"""Their names and versions stand for their code, as Python's version does for its own library."""

_PLAIN = (type(None), type(Ellipsis), bool, int, float, complex, str, bytes, range, slice)


class OpaqueCodeError(Exception):
    """Something within reach cannot be described, so what is compiled from it is never stored."""


def code_digest(*roots: object) -> str:
    """Return a hash of functions, classes or Numba types, and of all that they refer to."""
    cpu_target.typing_context.refresh()
    walk = _Walk()
    walk.visit(roots, ())
    return sha256("\n".join(walk.words).encode(errors="backslashreplace")).hexdigest()


class _Walk:
    def __init__(self) -> None:
        self.words: list[str] = []
        self._seen: dict[tuple[int, tuple[str, ...]], tuple[int, object]] = {}

    def visit(self, value: Any, names: tuple[str, ...]) -> None:
        """Describe `value`. `names` are the attributes that the code which uses it may read."""
        if isinstance(value, Enum):
            self.visit((type(value), value.name, value.value), names)
        elif isinstance(value, (*_PLAIN, np.generic, np.dtype, ir.Type)):
            self.words.append(f"{type(value).__name__} {value!r}")
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self.visit((value.dtype, value.shape, sha256(value.tobytes()).digest()), ())
        elif isinstance(value, tuple | list):
            self.visit(type(value), ())
            self.words.append(str(len(value)))
            for member in value:
                self.visit(member, names)
        elif isinstance(value, dict):
            self.visit(sorted(value.items(), key=lambda item: repr(item[0])), names)
        elif isinstance(value, set | frozenset):
            self.visit(sorted(value, key=repr), names)
        elif isinstance(value, types.Type):
            self._numba_type(value)
        else:
            key = id(value), names if isinstance(value, ModuleType) else ()
            if key in self._seen:
                self.words.append(f"again {self._seen[key][0]}")
            else:
                self._seen[key] = len(self._seen), value
                self._definition(value, names)

    def _definition(self, value: Any, names: tuple[str, ...]) -> None:
        if isinstance(value, Dispatcher):
            self.visit((value.py_func, value.targetoptions, value.locals), ())
        elif isinstance(value, KernelPart):
            self.visit(("borrowing", value.py_func), ())
        elif isinstance(value, _Intrinsic):
            self.visit(value._defn, ())
        elif isinstance(value, ModuleType):
            self.words.append(value.__name__)
            if not _is_library(value.__name__):
                self.visit({at: getattr(value, at) for at in names if hasattr(value, at)}, names)
        elif isinstance(value, np.ufunc):
            self.words.append(value.__name__)
        elif _is_library(home := getattr(value, "__module__", None)) and hasattr(value, "__name__"):
            if hasattr(value, "_dispatcher") or hasattr(value, "_pyfunc"):
                raise OpaqueCodeError(repr(value))
            self.words.append(f"{home}.{value.__name__}")
        elif isinstance(value, FunctionType):
            self._function(value)
        elif isinstance(value, type) and issubclass(value, tuple):
            members = {at: getattr(value, at) for at in dir(value) if not at.startswith("_")}
            methods = {at: one for at, one in members.items() if isinstance(one, FunctionType)}
            defaults = getattr(value, "_field_defaults", None)
            self.visit((value.__module__, value.__name__, getattr(value, "_fields", ())), ())
            self.visit((defaults, methods), ())
        elif isinstance(value, type) and issubclass(value, Enum):
            self.visit({name: member.value for name, member in value.__members__.items()}, ())
        elif isinstance(value, type) and issubclass(value, BaseException):
            self.words.append(f"{value.__module__}.{value.__qualname__}")
        else:
            raise OpaqueCodeError(repr(value))

    def _function(self, function: FunctionType) -> None:
        self.words.append(f"{function.__module__}.{function.__qualname__}")
        names = tuple(sorted(self._code(function.__code__, function.__doc__)))
        known = function.__globals__
        self.visit({name: known[name] for name in names if name in known}, names)
        self.visit([cell.cell_contents for cell in function.__closure__ or ()], names)
        self.visit((function.__defaults__, function.__kwdefaults__), names)
        overloaded = cpu_target.typing_context._lookup_global(function)
        for template in getattr(overloaded, "templates", ()):
            if not hasattr(template, "_overload_func"):
                raise OpaqueCodeError(repr(function))
            self.visit((template._overload_func, template._jit_options), ())

    def _code(self, code: CodeType, docstring: str | None = None) -> set[str]:
        """Describe a function's body, and return the global and attribute names in it."""
        names = set(code.co_names)
        counts = code.co_argcount, code.co_kwonlyargcount, code.co_flags
        self.visit((code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames), ())
        self.visit((counts, code.co_freevars), ())
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                names |= self._code(constant)
            elif docstring is None or constant is not docstring:
                self.visit(constant, ())
        return names

    def _numba_type(self, kind: Any) -> None:
        if isinstance(kind, types.BaseTuple):
            self.visit((getattr(kind, "instance_class", None), cast(Any, kind).types), ())
        elif isinstance(kind, types.Dispatcher):
            raise OpaqueCodeError("Numba cannot store code that takes a function as an argument.")
        elif isinstance(kind, types.ClassInstanceType | types.StructRef | types.FunctionType):
            raise OpaqueCodeError(str(kind))
        else:
            self.words.append(str(kind))


def _is_library(module: object) -> bool:
    top = str(module).partition(".")[0]
    return top in LIBRARIES or top in sys.stdlib_module_names
