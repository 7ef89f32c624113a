"""Where the shipped scenarios and calibrations lie, and where the user's cache does."""

import os
from pathlib import Path
from typing import Literal


def shipped_folder(name: Literal["scenarios", "calibration"]) -> Path:
    """Return a shipped folder. It may be read-only."""
    package = Path(__file__).resolve().parent.parent
    in_wheel = package / "shipped" / name
    return in_wheel if in_wheel.is_dir() else package.parent / name


def cache_folder() -> Path:
    """Return the folder for what can be made again, such as compiled code. It may not exist."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(home) / "labor-abm"
