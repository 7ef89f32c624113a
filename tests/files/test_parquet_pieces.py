"""Polars and PyArrow read back every bit of what `encode_piece` writes."""

import io
from datetime import date, timedelta

import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from abm.files.parquet import encode_piece

LABELS = pl.Enum(["zero", "", "Köln", "never used", "=1+1"])
CELLS = {
    pl.Boolean: st.booleans(),
    pl.Int8: st.integers(-(2**7), 2**7 - 1),
    pl.Int16: st.integers(-(2**15), 2**15 - 1),
    pl.Int32: st.integers(-(2**31), 2**31 - 1),
    pl.Int64: st.integers(-(2**63), 2**63 - 1),
    pl.Float64: st.floats(),
    pl.Date: st.dates(),
    pl.String: st.text(max_size=5),
    LABELS: st.sampled_from(LABELS.categories.to_list()),
}


def assert_read_back(frame):
    content = encode_piece(frame)
    for read in (pl.read_parquet(content), pl.from_arrow(pq.read_table(io.BytesIO(content)))):
        assert_frame_equal(read, frame, check_exact=True)
        for name in frame.select(pl.col(pl.Float64)).columns:
            bits = [at[name].drop_nulls().to_numpy().tobytes() for at in (read, frame)]
            assert bits[0] == bits[1]
    return content


def is_ours(content):
    return pq.read_metadata(io.BytesIO(content)).created_by == "labor-abm"


@st.composite
def frames(draw):
    rows, columns = draw(st.integers(0, 40)), []
    for number, kind in enumerate(draw(st.lists(st.sampled_from([*CELLS]), min_size=1))):
        few = draw(st.lists(st.none() | CELLS[kind], min_size=1, max_size=40))
        cells = draw(st.lists(st.sampled_from(few), min_size=rows, max_size=rows))
        column = pl.Series(f"é {number}", cells, kind)
        columns.append(column.sort() if draw(st.booleans()) else column)
    return pl.DataFrame(columns)


@settings(max_examples=150)
@given(frames())
def test_any_small_table(frame):
    assert_read_back(frame)


@pytest.mark.parametrize("rows", [2, 32, 33, 34, 128, 129, 130, 161, 162, 1000, 70_001])
def test_every_encoding_at_the_edges_of_its_blocks(rows):
    random = np.random.default_rng(rows)
    runs = np.sort(random.integers(0, 4, rows))
    frame = pl.DataFrame(
        {
            "rising": np.cumsum(random.integers(0, 90, rows)) - 500,
            "counting": np.arange(rows) + 2**62,
            "leaping": np.cumsum(random.integers(0, 2**17, rows)),
            "swinging": np.arange(rows) % 2 * (2**30 - 1) + np.iinfo(np.int64).min,
            "shuffled": random.integers(-1, 10**6, rows),
            "all different": random.random(rows),
            "runs": runs * 0.1,
            "runs of many": np.arange(rows) // 260 % 400 * 0.5,
            "runs of labels": LABELS.categories.cast(LABELS).gather(runs),
            "day": pl.Series([date(1969, 12, 1) + timedelta(int(at) * 40) for at in runs]),
            **{f"of {bits} bits": random.integers(0, 2**bits, rows) / 3 for bits in range(17)},
        }
    )
    known = pl.Series(random.random(rows) < 0.8)
    with_nulls = frame.select(pl.when(known).then(pl.all()).name.keep())
    for table in (frame, with_nulls, pl.concat([frame[1:], frame[:1]], rechunk=False)):
        for first in range(0, table.width, 2):
            assert is_ours(assert_read_back(table[:, first : first + 2]))


def test_signed_zeros_and_the_ends_of_the_whole_numbers_stay_apart():
    ends = [-(2**63), -(2**63) + 1, 2**63 - 1]
    assert_read_back(pl.DataFrame({"zero": [0.0, -0.0, 0.0], "ends": ends}))


def test_a_rarer_type_and_many_distinct_amounts_are_left_to_polars():
    assert not is_ours(assert_read_back(pl.DataFrame({"a": pl.Series([1.5], dtype=pl.Float32)})))
    assert not is_ours(assert_read_back(pl.DataFrame(np.random.default_rng(1).random((2000, 3)))))


def test_a_reader_that_ignores_the_arrow_schema_finds_the_types():
    frame = pl.DataFrame({"n": [1], "day": [date(2020, 1, 1)], "text": ["zero"]})
    frame = frame.cast({"n": pl.Int8, "text": LABELS})
    schema = pq.read_metadata(io.BytesIO(encode_piece(frame))).schema
    assert [column.converted_type for column in schema] == ["INT_8", "DATE", "UTF8"]


def test_repeated_amounts_and_sorted_ids_take_little_room():
    rows = 50_000
    amounts = np.random.default_rng(1).integers(0, 256, rows) / 7
    frame = pl.DataFrame({"id": np.arange(rows) * 3, "amount": amounts, "same": 1.5})
    assert len(encode_piece(frame)) < 1.3 * rows
