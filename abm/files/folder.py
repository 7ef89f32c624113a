"""Output folders that lose nothing: one writer at a time, and files that appear only when whole."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, BinaryIO

from filelock import FileLock, Timeout

from abm.engine.errors import InputError
from abm.engine.source import source_fingerprint

_LOCK, _OURS, _UNFINISHED, _FINGERPRINT = ".abm.lock", ".abm.json", "unfinished.abm", "fingerprint"
_DISCARDED = ".discarded.abm"

_claimed: ContextVar[tuple["OutputFolder", ...]] = ContextVar("claimed", default=())


@contextmanager
def written_aside(path: Path) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` only once it is whole and on the disk."""
    aside = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with aside.open("w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        aside.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. Earlier results are unharmed. "
            "Free some space or choose another place, and run the command again."
        ) from error
    finally:
        with suppress(OSError):
            aside.unlink()


def write_whole(path: Path, content: bytes | str) -> None:
    """Write a file so that a kill or a full disk leaves the old one or the new one."""
    with written_aside(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


class OutputFolder:
    """A locked folder. Checkpoints go in `side`, and results appear through `publish`."""

    def __init__(
        self, path: Path, products: Sequence[str], fingerprint: str, resumable: bool
    ) -> None:
        self.path = path
        self.side = path / _UNFINISHED
        self.products = tuple(products)
        self.fingerprint = fingerprint
        self.finished = False
        """True where a resume found this same work complete."""
        self._around = [folder for folder in _claimed.get() if folder.path in path.parents]
        self._resumable: bool = self._around[0]._resumable if self._around else resumable

    def publish(self, contents: Mapping[str, bytes | str] | None = None) -> None:
        """Move the products from `side` into the folder, after writing `contents` there.

        The first product is the store. The old files derived from it go before it is replaced,
        and the new ones come after, so the folder never mixes two results. A product that this
        work did not make only goes. So do the products of a claimed folder around this one,
        which describe what is being replaced.
        """
        for name, content in (contents or {}).items():
            write_whole(self.side / name, content)
        made = [name for name in self.products if (self.side / name).exists()]
        new = {
            name: {"work": self.fingerprint, "digests": [_digest(self.side / name)]}
            for name in made
        }
        for folder in self._around:
            for name in reversed(folder.products):
                (folder.path / name).unlink(missing_ok=True)
        meanwhile = {name: entry | {"work": ""} for name, entry in _record(self.path).items()}
        for name, entry in new.items():
            old = meanwhile.get(name, {"digests": []})
            meanwhile[name] = {"work": "", "digests": [*old["digests"], *entry["digests"]]}
        write_whole(self.path / _OURS, json.dumps(meanwhile))
        for name in self.products[1:]:
            (self.path / name).unlink(missing_ok=True)
        for name in made:
            (self.side / name).replace(self.path / name)
        write_whole(self.path / _OURS, json.dumps(new))
        self._discard_side()

    def _discard_side(self) -> None:
        """Give up all checkpoints in one step, so that a resume never finds only some of them."""
        if self.side.exists():
            self.side.replace(self.path / _DISCARDED)
            shutil.rmtree(self.path / _DISCARDED)

    def _clear_leftovers(self) -> None:
        if (self.path / _DISCARDED).exists():
            shutil.rmtree(self.path / _DISCARDED)
        for part in self.path.glob(f".{_OURS}.*.part"):
            part.unlink()

    def _require_only_our_files(self, ours: Mapping[str, Any], present: Sequence[str]) -> None:
        for name in present:
            path = self.path / name
            if name not in ours:
                raise InputError(
                    f"{path} was not written by abm, so it is never replaced. Move it, or choose "
                    "another folder with --out."
                )
            if name != self.products[0] and _digest(path) not in ours[name]["digests"]:
                raise InputError(
                    f"{path} has changed since abm wrote it, so it is never replaced. Move it, or "
                    "choose another folder with --out."
                )
        if other := [at for at in ours if at not in self.products and (self.path / at).exists()]:
            raise InputError(
                f"{self.path} holds another kind of result ({other[0]}). Choose another folder "
                "with --out."
            )

    def _prepare(self, overwrite: bool, resume: bool, bytes_needed: float) -> None:
        self._clear_leftovers()
        ours = _record(self.path)
        present = [name for name in self.products if (self.path / name).exists()]
        self._require_only_our_files(ours, present)
        mark = self.side / _FINGERPRINT
        begun = mark.read_text() if mark.exists() else None
        if resume and (begun is not None or present):
            if (ours[present[0]]["work"] if begun is None else begun) != self.fingerprint:
                raise InputError(
                    f"The work in {self.path} was begun with another scenario, input file, "
                    "version or source code, so it cannot be resumed. Undo the change, start "
                    "again with --overwrite, or choose another folder with --out."
                )
            self.finished = begun is None
            return
        if not overwrite and (present or begun is not None):
            what = "results" if begun is None else "unfinished work"
            if begun is not None and self._resumable:
                what += ": go on with --resume"
            raise InputError(
                f"{self.path} already holds {what}. Replace what is there with --overwrite, "
                "or choose another folder with --out."
            )
        if bytes_needed > (free := shutil.disk_usage(self.path).free):
            raise InputError(
                f"{self.path} has {free / 1e6:,.0f} MB free, and this needs about "
                f"{bytes_needed / 1e6:,.0f} MB. Free some space, store a smaller panel, or "
                "choose another disk with --out."
            )
        self._discard_side()
        self.side.mkdir()
        write_whole(mark, self.fingerprint)


@contextmanager
def claim_folder(
    path: str | Path,
    products: Sequence[str],
    *,
    fingerprint: str = "",
    model: object = None,
    overwrite: bool = False,
    resume: bool = False,
    bytes_needed: float = 0,
) -> Iterator[OutputFolder]:
    """Lock a folder in which to make `products`, or say why that would lose something.

    `fingerprint` identifies work that can be resumed. It is joined by the source of this package
    and of the `model`, so that a resume of changed work is refused. Work that ends before its
    first checkpoint leaves nothing behind.
    """
    if overwrite and resume:
        raise InputError("--resume goes on and --overwrite starts again. Give only one of them.")
    work = f"{fingerprint} {source_fingerprint(model)}"
    folder = OutputFolder(Path(path).expanduser(), products, work, resumable=bool(fingerprint))
    is_new = not folder.path.exists()
    lock = FileLock(folder.path / _LOCK, timeout=0)
    try:
        folder.path.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another abm command is writing to {folder.path}. Wait for it to end, or choose "
            "another folder with --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder.path} cannot be the folder: {error.strerror}. Choose another with --out."
        ) from error
    token = _claimed.set((*_claimed.get(), folder))
    try:
        folder._prepare(overwrite, resume, bytes_needed)
        yield folder
    finally:
        _claimed.reset(token)
        if folder.side.is_dir() and _holds_at_most(folder.side, _FINGERPRINT):
            shutil.rmtree(folder.side)
        lock.release()
        if is_new and _holds_at_most(folder.path, _LOCK):
            shutil.rmtree(folder.path)


def is_ours(path: Path) -> bool:
    """Return whether abm published a file of this name in its folder."""
    return path.name in _record(path.parent)


def _holds_at_most(folder: Path, name: str) -> bool:
    return all(path.is_dir() or path.name == name for path in folder.rglob("*"))


def _digest(path: Path) -> str:
    """Return a hash that shows a user's edits. A page has none: `abm report` rewrites it."""
    if path.suffix not in (".csv", ".json") or not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _record(folder: Path) -> dict[str, Any]:
    """Return the files that abm wrote in a folder, with their `work` and their `digests`."""
    try:
        entries = json.loads((folder / _OURS).read_text()).items()
        return {name: {"work": at["work"], "digests": list(at["digests"])} for name, at in entries}
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return {}
