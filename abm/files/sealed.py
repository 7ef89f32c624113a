"""Word and Excel files that tell whether anyone has edited them since we wrote them.

Both are ZIP archives. Ours end with a checksum in the archive's comment, which no editor keeps.
"""

import io
import zipfile
from hashlib import sha256
from pathlib import Path

from abm.engine.errors import InputError
from abm.files.folder import write_whole

_MARK = b"labor-abm sha256:"
_DIGITS = 64


def require_replaceable(path: Path, overwrite: bool) -> None:
    """Refuse a path that is taken, unless `overwrite` is given and it holds our own, unchanged."""
    if not path.exists():
        return
    content = path.read_bytes() if path.is_file() else b""
    body, seal = content[:-_DIGITS], content[-_DIGITS:]
    if not body.endswith(_MARK) or sha256(body).hexdigest().encode() != seal:
        raise InputError(
            f"{path} was not written by abm, or has been edited since, so it is never replaced. "
            "Move it, or choose another name."
        )
    if not overwrite:
        raise InputError(f"{path} exists. Replace it with --overwrite, or choose another name.")


def write_sealed(path: Path, archive: bytes, overwrite: bool) -> None:
    """Write an archive whole, with its seal."""
    buffer = io.BytesIO(archive)
    with zipfile.ZipFile(buffer, "a") as file:
        file.comment = _MARK + b"0" * _DIGITS
    body = buffer.getvalue()[:-_DIGITS]
    require_replaceable(path, overwrite)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent} cannot be made: {error.strerror}.") from error
    write_whole(path, body + sha256(body).hexdigest().encode())
