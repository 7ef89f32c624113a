"""Input files, read once at the boundary and carried as bytes from then on."""

from dataclasses import dataclass, field
from pathlib import Path

from abm.engine.errors import InputError

LARGEST_FILE_BYTES = 2_000_000_000


@dataclass(frozen=True)
class InputFile:
    """A user's file. Run stores keep it, and a cluster's workers need no copy on their disk."""

    name: str
    content: bytes = field(repr=False)

    @classmethod
    def read(cls, path: str | Path, largest_bytes: int = LARGEST_FILE_BYTES) -> "InputFile":
        """Read the file at `path`, or say why it cannot be read."""
        try:
            path = Path(path).expanduser()
            if not path.is_file():
                what = "is not a file" if path.exists() else "does not exist"
                raise InputError(f"{path} {what}. Check the name and the folder.")
            if (size := path.stat().st_size) > largest_bytes:
                raise InputError(
                    f"{path} has {size:,} bytes, and the limit for this kind of file is "
                    f"{largest_bytes:,}. Check that it is the right file, or cut it down."
                )
            return cls(path.name, path.read_bytes())
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from error
