"""`abm.calibrate` and `abm.open_calibration`: the study, and its page."""

from collections.abc import Mapping
from pathlib import Path

from abm.engine.threads import use_threads
from abm.files.calibration_store import read_calibration
from abm.pages.calibration import calibration_page
from abm.studies.calibration.reader import Source, load_calibration
from abm.studies.calibration.result import CalibrationResult
from abm.studies.calibration.runner import run_calibration


def calibrate(
    calibration: Source,
    *,
    data: str | Path | None = None,
    out: str | Path | None = None,
    settings: Mapping[str, object] | None = None,
    threads: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    scheduler: str | None = None,
) -> CalibrationResult:
    """Estimate parameters and check the agents, as a file, a shipped name or a dict describes."""
    with use_threads(threads):
        loaded = load_calibration(calibration, data, settings)
        out = Path("outputs", f"{loaded.name}_calibration") if out is None else out
        return run_calibration(
            loaded,
            out,
            resume=resume,
            overwrite=overwrite,
            scheduler=scheduler,
            page=calibration_page,
        )


def open_calibration(folder: str | Path) -> CalibrationResult:
    """Return the result of a finished calibration."""
    place = Path(folder).expanduser()
    return CalibrationResult(read_calibration(place), place.parent if place.is_file() else place)
