"""`abm.lab`: the teaching labs and the live page."""

from collections.abc import Mapping
from pathlib import Path

from abm.teaching import labs
from abm.teaching.labs import LabResult


def lab(
    name: str | None = None,
    *,
    folder: str | Path | None = None,
    solution: bool = False,
    export: str | Path | None = None,
    copy_only: bool = False,
    model: str | Path | None = None,
    settings: Mapping[str, object] | None = None,
    workers: int | None = None,
    port: int | None = None,
    browser: bool = True,
) -> LabResult:
    """Copy a lab into `folder`, unless it is there, and open it until Ctrl+C. No file is replaced.

    `solution` takes the instructor's version. `export` writes a `.ipynb` or `.html` file instead,
    from the copy in `folder` if there is one. `model`, `settings` and `workers` are for `live`.
    Without a name, it lists the labs.
    """
    return labs.lab(
        name,
        folder=folder,
        solution=solution,
        export=export,
        copy_only=copy_only,
        model=model,
        settings=settings,
        workers=workers,
        port=port,
        browser=browser,
    )
