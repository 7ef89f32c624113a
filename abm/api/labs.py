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

    Parameters
    ----------
    name
        A lab, `live` or `own_model`. Left out, the labs are listed.
    folder
        Where your copy is, or is to go. By default the working folder.
    solution
        Take the instructor's version, `NAME_solution.py`.
    export
        Write a `.ipynb` or `.html` file instead: your copy with its outputs, your prediction and
        your controls. Without a copy in `folder` it is the blank lab, with a warning.
    copy_only
        Do not open the copy.
    model, settings, workers
        For `live`: the model, its settings and the number of agents.
    port
        The port on 127.0.0.1. By default a free one.
    browser
        Open the address in your browser.

    Returns
    -------
    LabResult
        `path` is the copy or the export, and `written` the files that are new. `message` counts an
        export's marks, and `warnings` names each cell that fails in it.

    Examples
    --------
    >>> abm.lab("search", folder="week 1", export="search.html").warnings  # doctest: +SKIP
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
