"""A piece of the panel as a Parquet file, with one page for each column.

On a model's grid, a column holds few distinct amounts. Polars finds that out by compressing them,
which takes two to three times as long as this, and PyArrow lies between the two. Tests hold that
both read these files. The numbers of fields are those of the format's `parquet.thrift`.
"""

import io
from functools import lru_cache
from typing import Any

import numpy as np
import polars as pl

from abm.files.parquet import encodings
from abm.files.parquet.encodings import PLAIN, RUNS, Encoded
from abm.files.parquet.thrift import Long, Struct, struct

_MAGIC = b"PAR1"
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2
_OPTIONAL, _UNCOMPRESSED = 1, 0
_MOST_BYTES_A_ROW, _FEW_ROWS = 20, 1_000
"""A table that takes more has many distinct amounts, and compression halves it."""

_BOOLEAN, _INT32, _INT64, _DOUBLE, _BYTES = 0, 1, 2, 5, 6
_TYPES: dict[Any, tuple[int, int | None]] = {
    pl.Boolean: (_BOOLEAN, None),
    pl.Int8: (_INT32, 15),
    pl.Int16: (_INT32, 16),
    pl.Int32: (_INT32, None),
    pl.Date: (_INT32, 6),
    pl.Int64: (_INT64, None),
    pl.Float64: (_DOUBLE, None),
    pl.String: (_BYTES, 0),
    pl.Enum: (_BYTES, 0),
}
"""Each type's physical and converted type."""


def encode_piece(frame: pl.DataFrame) -> bytes:
    """Return a table as Parquet bytes.

    Polars writes one that has no rows, a rarer type, or many distinct amounts.
    """
    if frame.is_empty() or any(kind.base_type() not in _TYPES for kind in frame.dtypes):
        return _by_polars(frame)
    rows, parts, chunks, offset = frame.height, [_MAGIC], [], len(_MAGIC)
    schema: list[Struct] = [{4: "root", 5: frame.width}]
    for column in frame:
        physical, converted = _TYPES[column.dtype.base_type()]
        element = {1: physical, 3: _OPTIONAL, 4: column.name}
        schema.append(element if converted is None else element | {6: converted})
        encoded = _encoded(column.drop_nulls() if column.null_count() else column, physical)
        first, data = _dictionary_page(encoded), _data_page(column, encoded)
        size = Long(len(first) + len(data))
        described = {1: physical, 2: sorted({PLAIN, RUNS, encoded.encoding}), 3: [column.name]}
        described |= {4: _UNCOMPRESSED, 5: Long(rows), 6: size, 7: size}
        described |= {9: Long(offset + len(first))} | ({11: Long(offset)} if first else {})
        chunks.append({2: Long(0), 3: described})
        parts += first, data
        if (offset := offset + size) > _MOST_BYTES_A_ROW * max(rows, _FEW_ROWS):
            return _by_polars(frame)
    group = {1: chunks, 2: Long(offset - len(_MAGIC)), 3: Long(rows)}
    notes = [{1: key, 2: text} for key, text in _notes(tuple(frame.schema.items())).items()]
    footer = struct({1: 1, 2: schema, 3: Long(rows), 4: [group], 5: notes, 6: "labor-abm"})
    return b"".join([*parts, footer, len(footer).to_bytes(4, "little"), _MAGIC])


def _encoded(known: pl.Series, physical: int) -> Encoded:
    if physical == _BOOLEAN:
        return encodings.flags(known.to_numpy())
    if known.is_empty():
        return Encoded(PLAIN, b"")
    if physical != _BYTES:
        values = known.to_numpy()
        return encodings.numbers(values.astype(np.int32) if physical == _INT32 else values)
    kind = known.dtype if isinstance(known.dtype, pl.Enum) else pl.Enum(known.unique().sort())
    return encodings.labels(known.cast(kind).to_physical().to_numpy(), kind.categories.to_list())


def _dictionary_page(encoded: Encoded) -> bytes:
    if not encoded.entries:
        return b""
    return _page(_DICTIONARY_PAGE, {7: {1: encoded.entries, 2: PLAIN}}, encoded.dictionary)


def _data_page(column: pl.Series, encoded: Encoded) -> bytes:
    rows, nulls = len(column), column.null_count()
    known = column.is_not_null().to_numpy() if 0 < nulls < rows else not nulls
    header = {5: {1: rows, 2: encoded.encoding, 3: RUNS, 4: RUNS}}
    return _page(_DATA_PAGE, header, encodings.presence(known, rows) + encoded.values)


def _page(kind: int, header: Struct, content: bytes) -> bytes:
    return struct({1: kind, 2: len(content), 3: len(content), **header}) + content


@lru_cache(maxsize=16)
def _notes(schema: tuple[tuple[str, pl.DataType], ...]) -> dict[str, str]:
    """Return the Arrow schema as polars notes it, which keeps an Enum's labels and their order."""
    return pl.read_parquet_metadata(io.BytesIO(_by_polars(pl.DataFrame(schema=dict(schema)))))


def _by_polars(frame: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    frame.write_parquet(buffer, compression="zstd", compression_level=1, statistics=False)
    return buffer.getvalue()
