"""Run a lab from top to bottom for a hand-in: a Jupyter notebook or a page, with its outputs."""

import json
import re
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from abm.engine.errors import InputError
from abm.teaching.choices import choices_of, with_choices
from abm.teaching.extras import require
from abm.teaching.lab_page import page_of
from abm.teaching.stills import still_output

_IN_JUPYTER = (
    "*In Jupyter the controls stand still. Give one another `value=` in its cell, and run the "
    "cells below it again. To have an answer marked, run its cell and the next one.*"
)
_MARK = re.compile(r'class="abm-(exercise|prediction) abm-(right|wrong|open)"')
_VERDICTS = {"right": "right", "wrong": "not right yet", "open": "not answered"}


@dataclass(frozen=True)
class RunLab:
    """A lab that has run. `notebook` is in Jupyter's format, with its controls as text."""

    notebook: dict[str, Any]
    marks: str
    """A sentence on the prediction and the exercises."""
    failures: tuple[str, ...]
    """A sentence for each cell that fails, and one for those that wait for them."""


def exporter_for(target: Path) -> Callable[[dict[str, Any], Sequence[str]], str]:
    """Return the function that turns a notebook and remarks on it into the content of `target`."""
    exporters = {".ipynb": _as_jupyter, ".html": page_of}
    if target.suffix.lower() not in exporters:
        raise InputError(f"{target}: end the name with .ipynb for Jupyter, or .html for a page.")
    require("marimo", "nbformat", "matplotlib", "mesa", "networkx", "latex2mathml")
    return exporters[target.suffix.lower()]


def run_lab(lab: Path) -> RunLab:
    """Run a marimo notebook where it lies, with its kept choices. Cells may fail."""
    choices = choices_of(lab)
    with TemporaryDirectory() as folder:
        target = Path(folder, "lab.ipynb")
        command = ["marimo", "export", "ipynb", str(lab.resolve()), "-o", str(target)]
        options = ["--include-outputs", "--no-sandbox", "--sort", "top-down"]
        done = subprocess.run(
            [sys.executable, "-P", "-m", *command, *options],
            capture_output=True,
            text=True,
            errors="replace",
            stdin=subprocess.DEVNULL,
        )
        if not target.exists() or not target.stat().st_size:
            raise InputError(
                f"marimo cannot run {lab}, so nothing was written. Open the lab and mend it. "
                f"marimo says:\n{done.stderr.strip()[-600:]}"
            )
        notebook = json.loads(target.read_text(encoding="utf-8"))
    for cell in notebook["cells"]:
        cell["source"] = "".join(cell["source"])
        for output in cell.get("outputs", ()):
            if "data" in output:
                output["data"] = still_output(output["data"])
    failures = tuple(_failures(notebook["cells"]))
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell["source"] = with_choices(cell["source"], choices)
    return RunLab(notebook, _marks(notebook["cells"]), failures)


def _marks(cells: Sequence[dict[str, Any]]) -> str:
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", ())]
    marks = _MARK.findall("".join(data.get("text/html", "") for data in outputs))
    made = any(of == "prediction" and status != "open" for of, status in marks)
    counts = {words: marks.count(("exercise", status)) for status, words in _VERDICTS.items()}
    exercises = ", ".join(f"{count} {words}" for words, count in counts.items() if count)
    return f"Prediction: {'made' if made else 'none'}. Exercises: {exercises or 'none marked'}."


def _failures(cells: Sequence[dict[str, Any]]) -> Iterator[str]:
    place, waiting = "", 0
    for number, cell in enumerate(cells, 1):
        if cell["cell_type"] == "markdown":
            for heading in re.findall(r"^#+ +(.*)", cell["source"], re.MULTILINE):
                place = f' under "{heading}",'
        for error in [at for at in cell.get("outputs", ()) if at["output_type"] == "error"][:1]:
            if error["ename"].lower().startswith("ancestor"):
                waiting += error["ename"] != "ancestor-stopped"
                continue
            start = cell["source"].strip().partition("\n")[0][:60]
            cause = error["evalue"].strip().rpartition("\n")[2].rstrip(".")
            cause = f"{error['ename']}: {cause}" if error["ename"][:1].isupper() else cause
            yield f"Cell {number},{place} which begins `{start}`, fails. {cause}."
    if waiting:
        yield f"For that reason {waiting} more {'cells' if waiting > 1 else 'cell'} did not run."


def _as_jupyter(content: dict[str, Any], remarks: Sequence[str]) -> str:
    import nbformat

    notebook = nbformat.from_dict(content)
    for cell in notebook.cells:
        if ".ui." in cell.source:
            cell.metadata = {}
    notebook.cells[:0] = [
        nbformat.v4.new_raw_cell("\n".join(remarks)),
        nbformat.v4.new_markdown_cell(_IN_JUPYTER),
    ]
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    return nbformat.writes(notebook)
