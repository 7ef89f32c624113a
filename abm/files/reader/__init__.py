"""The one reader of users' tables: CSV as people save it, Excel, Parquet, Stata and SPSS."""

import gzip
import io
import zlib
from collections.abc import Sequence

from abm.engine.errors import InputError
from abm.engine.inputs import LARGEST_FILE_BYTES, InputFile
from abm.files.reader.delimited import read_delimited
from abm.files.reader.frames import TableSource, as_file
from abm.files.reader.table import Table
from abm.files.reader.typed import read_parquet, read_survey
from abm.files.reader.workbook import read_workbook

__all__ = ["Table", "TableSource", "as_file", "read_table"]


def read_table(file: TableSource, *, expected: Sequence[str] = ()) -> Table:
    """Return the table in `file`, whose content and not its name decides the format.

    `expected` lists column names, any of which helps to find the header below a title and the
    right sheet of a workbook. The table has at least one row.
    """
    file = as_file(file)
    if file.content.startswith(b"\x1f\x8b"):
        file = _unpacked(file)
    content = file.content
    if content.startswith(b"PAR1"):
        table = read_parquet(file)
    elif content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        table = read_workbook(file, expected)
    elif content.startswith((b"$FL2", b"$FL3")):
        table = read_survey(file, "SPSS")
    elif content.startswith(b"<stata_dta>") or content[1:3] in (b"\x01\x01", b"\x02\x01"):
        table = read_survey(file, "Stata")
    else:
        table = read_delimited(file, expected)
    if table.height == 0:
        raise InputError(f"{file.name} has column names but no rows. Add the data below them.")
    return table


def _unpacked(file: InputFile) -> InputFile:
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(file.content)) as stream:
            while unpacked.tell() <= LARGEST_FILE_BYTES and (piece := stream.read(1 << 24)):
                unpacked.write(piece)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{file.name} is a damaged gzip file. Get a new copy.") from error
    if unpacked.tell() > LARGEST_FILE_BYTES:
        raise InputError(
            f"{file.name} unpacks to over {LARGEST_FILE_BYTES:,} bytes, the limit. Cut it down."
        )
    return InputFile(file.name, unpacked.getvalue())
