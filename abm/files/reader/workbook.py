"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import polars as pl

from abm.engine.errors import InputError
from abm.engine.inputs import LARGEST_FILE_BYTES, InputFile
from abm.files.reader.cells import as_text
from abm.files.reader.layout import TOP_ROWS, header_row, no_header, tidy
from abm.files.reader.limits import check_size
from abm.files.reader.table import Table

_LAST_CELL = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')


def read_workbook(file: InputFile, expected: Sequence[str]) -> Table:
    """Return the table on the visible sheet with most `expected` names, or else the largest."""
    import fastexcel

    try:
        _check_size_unopened(file)
        return _read(file.name, fastexcel.read_excel(file.content), expected)
    except (
        fastexcel.FastExcelError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"{file.name} is not a workbook that can be opened: it is damaged, has a password or "
            "is a zip archive. Unpack it, or save it again as .xlsx or CSV."
        ) from error


def _check_size_unopened(file: InputFile) -> None:
    """Refuse a workbook by its stated sizes: one stray cell can span billions of empty ones."""
    if not file.content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > LARGEST_FILE_BYTES:
            raise InputError(
                f"{file.name} unpacks to {size:,} bytes, and the limit is "
                f"{LARGEST_FILE_BYTES:,}. Save the table as CSV or Parquet."
            )
        for member in archive.namelist():
            if member.startswith("xl/worksheets/"):
                with archive.open(member) as sheet:
                    span = _LAST_CELL.search(sheet.read(4096))
                if span:
                    columns = reduce(lambda count, letter: 26 * count + letter - 64, span[1], 0)
                    name = f"{file.name}, up to its cell {span[1].decode()}{int(span[2])},"
                    check_size(name, int(span[2]), columns)


def _read(name: str, book: Any, expected: Sequence[str]) -> Table:
    found = []
    for title in book.sheet_names:
        sheet = _load(book, title, "string")
        if sheet.visible != "visible" or not sheet.width:
            continue
        check_size(name, sheet.height, sheet.width)
        top = sheet.to_polars().head(TOP_ROWS).fill_null("").rows()
        if header := header_row(top, expected):
            row, hits = header
            found.append(((hits, sheet.width * (sheet.height - row)), title, top[row], row))
    if not found:
        raise no_header(name)
    (hits, _), title, names, row = max(found, key=lambda candidate: candidate[0])

    body = _exact_text(book, title)[row + 1 :]
    lines = pl.int_range(body.height, eager=True) + row + 2
    table = tidy(Table(name, body, lines, f"sheet {title!r}, row"), names)
    if rivals := [other[1] for other in found if other[0][0] == hits and other[1] != title]:
        note = f"{name}: the sheet {title!r} was read, and not {', '.join(map(repr, rivals))}."
        table = replace(table, notes=(note, *table.notes))
    return table


def _load(book: Any, title: str, dtype: str) -> Any:
    return book.load_sheet(title, header_row=None, skip_rows=0, dtypes=dtype)


def _exact_text(book: Any, title: str) -> pl.DataFrame:
    """Return a sheet as text, in which stored numbers are neither rounded nor ambiguous."""
    batch, faults = _load(book, title, "string").to_arrow_with_errors()
    numbers = _load(book, title, "float").to_polars()
    # Only stored numbers convert to truth values: this tells them from text that looks the same.
    truths = _load(book, title, "boolean").to_polars()
    columns = []
    for text, number, truth in zip(pl.DataFrame(batch), numbers, truths, strict=True):
        stored = truth.is_not_null() & number.is_not_null() & ~text.is_in(["true", "false"])
        exact = as_text(number).str.replace(r"^(-?[1-9]\d{0,2}\.\d{3})$", "${1}0")
        columns.append(exact.zip_with(stored.fill_null(False), text))
    failed: dict[int, list[int]] = {}
    for fault in faults.errors if faults else ():
        if "Error(NA)" not in fault.detail:
            failed.setdefault(fault.position[1], []).append(fault.position[0])
    for column, rows in failed.items():
        columns[column].scatter(rows, "#ERROR!")
    return pl.DataFrame(columns)
