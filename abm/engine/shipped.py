"""Where the shipped scenarios and calibrations lie, in a wheel or in a clone."""

from pathlib import Path
from typing import Literal


def shipped_folder(name: Literal["scenarios", "calibration"]) -> Path:
    """Return a shipped folder. It may be read-only."""
    package = Path(__file__).resolve().parent.parent
    in_wheel = package / "shipped" / name
    return in_wheel if in_wheel.is_dir() else package.parent / name
