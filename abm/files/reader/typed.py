"""Files whose columns have names and types: Parquet, Stata and SPSS."""

import io
import tempfile
from pathlib import Path
from typing import Literal

import polars as pl

from abm.engine.errors import InputError
from abm.engine.inputs import InputFile
from abm.files.reader.limits import check_size
from abm.files.reader.table import Table


def read_parquet(file: InputFile) -> Table:
    """Return the table in a Parquet file."""
    try:
        scan = pl.scan_parquet(io.BytesIO(file.content))
        check_size(file.name, scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        cells = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise _damaged(file, "Parquet") from error
    return Table(file.name, cells, pl.int_range(cells.height, eager=True) + 1)


def read_survey(file: InputFile, kind: Literal["Stata", "SPSS"]) -> Table:
    """Return a table with its value labels. Every kind of missing value is null."""
    import pyreadstat

    read = pyreadstat.read_dta if kind == "Stata" else pyreadstat.read_sav
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        path.write_bytes(file.content)
        try:
            _, about = read(str(path), metadataonly=True, output_format="dict")
            check_size(file.name, about.number_rows or 0, len(about.column_names))
            columns, about = read(str(path), output_format="dict")
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            raise _damaged(file, kind) from error
    cells = pl.DataFrame(
        [pl.Series(name, list(values), strict=False) for name, values in columns.items()]
    )
    labels = {
        name: {str(code).removesuffix(".0"): label.strip() for code, label in known.items()}
        for name, known in about.variable_value_labels.items()
    }
    return Table(file.name, cells, pl.int_range(cells.height, eager=True) + 1, value_labels=labels)


def _damaged(file: InputFile, kind: str) -> InputError:
    return InputError(f"{file.name} is a damaged or incomplete {kind} file. Save it again.")
