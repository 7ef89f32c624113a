"""marimo's outputs as plain text and HTML, which need none of its scripts."""

import json
import re
from base64 import b64encode
from html import escape, unescape
from pprint import pformat
from typing import Any

from abm.teaching.exercises import NO_PREDICTION

_OPENING = re.compile(r"<marimo-([\w-]+)([^>]*)>")
_CLOSING = re.compile(r"</marimo-[\w-]+>")
_TYPED = re.compile(r"(text|image|application)/[\w.+-]+:")


def still_output(data: dict[str, Any]) -> dict[str, Any]:
    """Return the data of a Jupyter output, with controls, layouts and dictionaries to be read."""
    data = {kind: "".join(at) if isinstance(at, list) else at for kind, at in data.items()}
    if "application/json" in data:
        return {"text/plain": _structure(data["application/json"])}
    # A control that stands alone comes as its escaped tag.
    if data.get("text/markdown", "").startswith("&lt;marimo-"):
        data = {"text/html": unescape(data["text/markdown"])}
    if "text/html" in data:
        data["text/html"] = _still(data["text/html"]).replace(
            NO_PREDICTION, "No prediction is on record."
        )
    return data


def picture(data: dict[str, Any]) -> str | None:
    """Return the picture among an output's data as HTML, if there is one."""
    for kind, content in data.items():
        if kind.startswith("image/"):
            if content.lstrip().startswith("<"):
                content = b64encode(content.encode()).decode()
            source = f"data:{kind};base64,{content.rpartition(',')[2]}"
            return f'<img alt="" src="{escape(source)}">'
    return None


def _still(html: str) -> str:
    return _CLOSING.sub("</div>", _OPENING.sub(_opened, html))


def _opened(tag: re.Match[str]) -> str:
    found = re.findall(r"data-([\w-]+)='([^']*)'", tag[2])
    fields = {name: _parsed(unescape(value)) for name, value in found}
    label = re.sub(r"</?span[^>]*>", "", str(fields.get("label") or ""))
    spacing = ' style="margin-right:2rem"' * bool(label)
    return f"<div{spacing}>{label} {_content(tag[1], fields)}"


def _content(kind: str, fields: dict[str, Any]) -> str:
    """Return what one of marimo's elements shows, apart from its label and its children."""
    value = fields.get("initial-value", fields.get("value"))
    if kind == "radio":
        rows = (
            f"<b>[x] {escape(at)}</b>" if at == value else f"[&ensp;] {escape(at)}"
            for at in fields["options"]
        )
        return f'<div style="margin:.4rem 1rem">{"<br>".join(rows)}</div>'
    if kind == "json-output":
        return f"<pre>{escape(_structure(fields['json-data']))}</pre>"
    if kind == "table" and isinstance(rows := _parsed(fields.get("data")), list) and rows:
        cells = [rows[0].keys(), *(row.values() for row in rows)]
        lines = ("".join(f"<td>{escape(str(at))}</td>" for at in line) for line in cells)
        return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"
    if kind == "mime-renderer":
        bundle = _parsed(fields["data"]) if "mimebundle" in fields["mime"] else None
        shown = picture(bundle or {fields["mime"]: fields["data"]})
        return shown or "<i>This output shows only in marimo.</i>"
    if kind in ("accordion", "tabs"):
        return " ".join(fields.get("labels", fields.get("tabs", ())))
    if "html" in fields:
        return _still(fields["html"])
    if kind == "ui-element":
        return ""
    if kind == "slider" and fields.get("steps"):
        value = fields["steps"][value]
    if value is None or kind in ("plotly", "vega", "table", "anywidget"):
        return "" if "initial-value" in fields else "<i>This output shows only in marimo.</i>"
    text = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
    return f'<b style="white-space:pre-wrap">{escape(text)}</b>'


def _parsed(text: Any) -> Any:
    try:
        return json.loads(text)
    except (TypeError, ValueError):
        return text


class _Verbatim(str):
    def __repr__(self) -> str:
        return str(self)


def _structure(content: Any) -> str:
    """Return a dictionary or list as Python prints it. marimo writes types before the values."""

    def decoded(value: Any) -> Any:
        if isinstance(value, dict):
            return {decoded(key): decoded(member) for key, member in value.items()}
        if isinstance(value, list):
            return [decoded(member) for member in value]
        if not isinstance(value, str) or not (typed := _TYPED.match(value)):
            return value
        kind, text = typed[0], value[typed.end() :]
        if kind.endswith(("+set:", "+frozenset:", "+tuple:")):
            return _Verbatim(("({})" if "tuple" in kind else "{{{}}}").format(text[1:-1]))
        if kind == "text/html:":
            return _Verbatim(unescape(re.sub("<[^>]*>", "", text)))
        if not kind.startswith("text/"):
            return _Verbatim(f"<{kind[:-1]}>")
        return text if kind.endswith("+str:") else _Verbatim(text or "None")

    return pformat(decoded(_parsed(content)), width=96, sort_dicts=False)
