"""Compiled kernels on the disk, each under a digest of all the code that it can call.

Numba's own cache looks only at the file that defines a kernel, so it would run old code after a
change to a rule in another file. This one stands in for it, through Numba's private interface.
"""

import itertools
import os
import pickle
import re
import secrets
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from numba.core import config
from numba.core.bytecode import FunctionIdentity
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from abm.engine.code_digest import LIBRARIES, OpaqueCodeError, code_digest
from abm.engine.shipped import cache_folder

VERSIONS_KEPT = 4
"""Of one kernel with one list of argument types, so that a few installations can share a cache."""
DAYS_KEPT = 30
"""An entry that nothing has used for so long is removed."""

_SUFFIX = ".kernel"
_CHECKSUM_BYTES = 32

# Numba numbers its functions from 1 in each process, and links stored code by name and number.
# Two stored functions of one name must never share a number.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


def kernel_folder() -> Path:
    """Return the folder of compiled code, which is under `NUMBA_CACHE_DIR` where that is set."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return (Path(chosen) / "labor-abm" if chosen else cache_folder()) / "kernels"


class KernelCache(NullCache):
    """One kernel's entries. Whatever cannot be read or written is compiled anew, in silence."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> CompileResult | None:
        """Return the stored code for these argument types, if it is whole and of this source."""
        # Stored code needs only the runtime. Numba's compiler takes a quarter second more to load.
        rtsys.initialize(target_context)
        with suppress(OSError, OpaqueCodeError, ImportError, AttributeError):
            path = self._path(sig, target_context.codegen())
            stored = path.read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if sha256(content).digest() == checksum:
                with suppress(OSError):
                    os.utime(path)
                return CompileResult._rebuild(target_context, *pickle.loads(content))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Store newly compiled code, and prune old entries."""
        if data.lifted or data.library.has_dynamic_globals:
            return
        if self._function.__module__ not in sys.modules:
            return
        with suppress(OSError, OpaqueCodeError, pickle.PicklingError):
            path, content = self._path(sig, data.codegen), dumps(data._reduce())
            path.parent.mkdir(parents=True, exist_ok=True)
            aside = path.with_suffix(f".{secrets.token_hex(8)}{_SUFFIX}-part")
            try:
                aside.write_bytes(sha256(content).digest() + content)
                aside.replace(path)
            finally:
                aside.unlink(missing_ok=True)
            _prune(path)

    def _path(self, signature: Any, codegen: Any) -> Path:
        """Return NAME-KIND-DIGEST, where the kind is the same for every version of the source."""
        arguments = tuple(getattr(signature, "args", signature))
        libraries = [getattr(__import__(name), "__version__", "") for name in LIBRARIES]
        options = [repr(getattr(config, at)) for at in ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE")]
        machine = sys.version, libraries, codegen.magic_tuple(), options
        home = re.sub(r"_[0-9a-f]{16}\b", "", f"{self._function.__module__}{arguments}")
        kind = sha256(f"{home}{codegen.magic_tuple()}".encode()).hexdigest()[:8]
        name = re.sub(r"\W", "", self._function.__name__, flags=re.ASCII)[:40]
        digest = code_digest(self._function, arguments, machine)[:32]
        return kernel_folder() / f"{name}-{kind}-{digest}{_SUFFIX}"


def _prune(newest: Path) -> None:
    used = {}
    for path in newest.parent.glob(f"*{_SUFFIX}*"):
        with suppress(OSError):
            used[path] = path.stat().st_mtime
    kind = newest.name.rpartition("-")[0]
    versions = [at for at in used if at.name.startswith(kind) and at.suffix == _SUFFIX]
    surplus = sorted(versions, key=used.__getitem__)[:-VERSIONS_KEPT]
    unused = [path for path, when in used.items() if when < time.time() - DAYS_KEPT * 86_400]
    for path in {*surplus, *unused} - {newest}:
        path.unlink(missing_ok=True)
