"""A lab as a Jupyter notebook, or as one page that opens offline. Both hold its outputs.

marimo's own page loads its scripts from the internet, so ours is made from the Jupyter notebook.
"""

import json
import re
import subprocess
import sys
from collections.abc import Callable
from html import escape, unescape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from abm.engine.errors import InputError
from abm.teaching.extras import require

_CONTROL = re.compile(r"<marimo-(slider|radio|dropdown) ([^>]*)></marimo-\1>")
_IN_JUPYTER = (
    "*In Jupyter the controls stand still. Give one another `value=` in its cell, and run the "
    "cells below it again. To have an answer marked, run its cell and the next one.*"
)
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
section { margin: 1rem 0 } .paragraph { display: block; margin: .6rem 0 }
pre { background: #f4f4f4; padding: .8rem; overflow-x: auto }
th, td { padding: .2rem .8rem; text-align: left; border-bottom: 1px solid #ddd }
"""


def exporter_for(target: Path) -> Callable[[str], str]:
    """Return the function that turns a marimo notebook's text into the content of `target`."""
    exporters = {".ipynb": _as_jupyter, ".html": _as_page}
    if target.suffix.lower() not in exporters:
        raise InputError(f"{target}: end the name with .ipynb for Jupyter, or .html for a page.")
    require("marimo", "nbformat", "matplotlib", "mesa", "networkx")
    return exporters[target.suffix.lower()]


def _page_of(notebook: dict[str, Any]) -> str:
    """Return a notebook from `_run_notebook` as HTML, with the code that students are to read."""
    import marimo

    sections = []
    for cell in notebook["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            sections.append(marimo.md(source).text)
        elif not cell["metadata"].get("jupyter", {}).get("source_hidden"):
            sections.append(f"<pre><code>{escape(source)}</code></pre>")
        sections += [_shown(output) for output in cell.get("outputs", ())]
    title = notebook["metadata"].get("marimo", {}).get("app_config", {}).get("app_title", "Lab")
    body = "\n".join(f"<section>{section}</section>" for section in sections)
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style>\n<body>{body}</body></html>\n"
    )


def _run_notebook(text: str) -> dict[str, Any]:
    """Run a marimo notebook, and return it in Jupyter's format with its controls as text."""
    with TemporaryDirectory() as folder:
        source, target = Path(folder, "abm_lab.py"), Path(folder, "abm_lab.ipynb")
        source.write_text(text, encoding="utf-8")
        command = ["marimo", "export", "ipynb", str(source), "-o", str(target)]
        done = subprocess.run(
            [sys.executable, "-P", "-m", *command, "--include-outputs", "--sort", "top-down"],
            capture_output=True,
            text=True,
            errors="replace",
            stdin=subprocess.DEVNULL,
        )
        if done.returncode or not target.exists():
            raise InputError(
                "The lab does not run from top to bottom. Open it and mend the cell that fails:\n"
                + done.stderr.strip()[-600:]
            )
        notebook = json.loads(target.read_text(encoding="utf-8"))
    for cell in notebook["cells"]:
        for data in (output.get("data", {}) for output in cell.get("outputs", ())):
            if "text/html" in data:
                data["text/html"] = _CONTROL.sub(_still, "".join(data["text/html"]))
    return notebook


def _as_jupyter(text: str) -> str:
    import nbformat

    notebook = nbformat.from_dict(_run_notebook(text))
    for cell in notebook.cells:
        cell.source = "".join(cell.source)
        if ".ui." in cell.source:
            cell.metadata = {}
    notebook.cells.insert(0, nbformat.v4.new_markdown_cell(_IN_JUPYTER))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    return nbformat.writes(notebook)


def _as_page(text: str) -> str:
    return _page_of(_run_notebook(text))


def _shown(output: dict[str, Any]) -> str:
    import marimo

    data = {kind: "".join(content) for kind, content in output.get("data", {}).items()}
    if "text/html" in data:
        return data["text/html"]
    if "text/markdown" in data:
        return marimo.md(data["text/markdown"]).text
    if "image/png" in data:
        return f'<img alt="" src="data:image/png;base64,{escape(data["image/png"])}">'
    return f"<pre>{escape(''.join(data.get('text/plain', output.get('text', ''))))}</pre>"


def _still(control: re.Match[str]) -> str:
    """Return a control as its label, with its value or its choices."""
    found = re.findall(r"data-(label|options|initial-value)='([^']*)'", control[2])
    fields = {name: json.loads(unescape(value)) for name, value in found}
    if control[1] == "radio":
        shown = "<ul>" + "".join(f"<li>{escape(at)}</li>" for at in fields["options"]) + "</ul>"
    else:
        value = fields["initial-value"]
        shown = f"<b>{escape(', '.join(value) if isinstance(value, list) else str(value))}</b>"
    label = re.sub(r"</?span[^>]*>", "", fields.get("label") or "")
    return f'<div style="margin-right:2rem">{label} {shown}</div>'
