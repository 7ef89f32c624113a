"""The run store, `run.h5`, from which every other file of a run can be rebuilt.

    format, format_version   attributes of the root
    description              JSON: summary, about, scenario, parameters, dates, statistics, versions
    inputs/N                 the bytes of each input file, with its `name`
    paths/simulated          [arm, replication, period, statistic]; NaN for null
    paths/analytic           [arm, period, statistic]
    paths/parameter_draws    [draw, period, statistic]: analytic differences, if asked for
    panel/TABLE/ARM/PERIOD/N Parquet bytes of whole households or firms, with their `rows`

Every dataset carries a checksum. Nothing is pickled, and opening a store runs no model.
"""

import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, BinaryIO, Literal, TypeAlias

import h5py
import numpy as np
import polars as pl

from abm.engine.arrays import Array, Floats
from abm.engine.contract import About
from abm.engine.errors import InputError
from abm.engine.inputs import InputFile
from abm.engine.statistics import Measure
from abm.engine.tables import ARMS
from abm.files.folder import written_aside
from abm.files.versions import require_readable

STORE_NAME = "run.h5"
FORMAT = "labor-abm run"
FORMAT_VERSION = 1

TableName: TypeAlias = Literal["persons", "firms"]


@dataclass(frozen=True, order=True)
class PieceName:
    """Which part of the panel a piece holds."""

    table: str
    arm: str
    period: int
    number: int = 0

    def __str__(self) -> str:
        return f"{self.table}/{self.arm}/{self.period:05d}/{self.number:05d}"


def encode_piece(frame: pl.DataFrame) -> bytes:
    """Return a piece of the panel as Parquet bytes."""
    buffer = io.BytesIO()
    frame.write_parquet(buffer, compression="zstd", compression_level=1, statistics=False)
    return buffer.getvalue()


def write_store(
    path: Path,
    description: Mapping[str, Any],
    paths: Mapping[str, Floats],
    inputs: Sequence[InputFile],
    pieces: Iterable[tuple[PieceName, bytes]],
) -> None:
    """Write a store aside and rename it, one piece of the panel at a time."""
    with written_aside(path) as target, _Patient(target) as disk, h5py.File(disk, "w") as file:

        def put(name: str, content: bytes | Array, compression: str | None = None) -> h5py.Dataset:
            data = np.frombuffer(content, np.uint8) if isinstance(content, bytes) else content
            return file.create_dataset(name, data=data, fletcher32=True, compression=compression)

        file.attrs["format"], file.attrs["format_version"] = FORMAT, FORMAT_VERSION
        put("description", json.dumps(description, allow_nan=False).encode(), "gzip")
        for name, values in paths.items():
            put(f"paths/{name}", values, "gzip")
        for number, source in enumerate(inputs):
            put(f"inputs/{number}", source.content, "gzip").attrs["name"] = source.name
        for piece, content in pieces:
            disk.raise_any_fault()
            rows = pl.scan_parquet(io.BytesIO(content)).select(pl.len()).collect().item()
            put(f"panel/{piece}", content).attrs["rows"] = rows


class _Patient(io.FileIO):
    """A file that keeps a failed write from HDF5, which crashes on one, and raises it later."""

    def __init__(self, target: BinaryIO) -> None:
        super().__init__(target.fileno(), "r+", closefd=False)
        self._fault: OSError | None = None

    def write(self, content: Any, /) -> int:
        rest = whole = memoryview(content).cast("B")
        try:
            while rest and self._fault is None:
                rest = rest[super().write(rest) :]
        except OSError as fault:
            self._fault = fault
        return len(whole)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as fault:
            self._fault = fault
            return 0

    def raise_any_fault(self) -> None:
        if self._fault is not None:
            raise self._fault

    def __exit__(self, *exception: Any) -> None:
        self.close()
        self.raise_any_fault()


class RunStore:
    """A finished run, opened from its folder or its `run.h5`."""

    def __init__(self, place: str | Path) -> None:
        place = Path(place).expanduser()
        self.path = place if place.is_file() else place / STORE_NAME
        if not self.path.is_file():
            raise InputError(
                f"There is no finished run in {place}: it has no {STORE_NAME}. Give the folder "
                "of one run (a design has its runs under runs/), or finish the run with --resume."
            )
        with self._open() as file:
            self._require_known_format(file.attrs)
            self.description: dict[str, Any] = json.loads(file["description"][:].tobytes())
            self.summary: dict[str, Any] = self.description["summary"]
            self.about = about_from_json(self.description["about"])
            self.dates = [date.fromisoformat(day) for day in self.description["dates"]]
            self.statistics: list[str] = self.description["statistics"]
            self.paths: dict[str, Floats] = {name: at[:] for name, at in file["paths"].items()}
            self._rows = {
                PieceName(table, arm, int(period), int(number)): int(piece.attrs["rows"])
                for table, arms in file["panel"].items()
                for arm, periods in arms.items()
                for period, pieces in periods.items()
                for number, piece in pieces.items()
            }

    def inputs(self) -> list[InputFile]:
        """Return the input files that the run read."""
        with self._open() as file:
            stored = file.get("inputs", {}).values()
            return [InputFile(source.attrs["name"], source[:].tobytes()) for source in stored]

    def stored_periods(self, table: TableName = "persons") -> list[int]:
        """Return the periods that the panel holds; none for the firms of a model without any."""
        return sorted({piece.period for piece in self._rows if piece.table == table})

    def rows(
        self, table: TableName, arms: Sequence[str] = ARMS, periods: Sequence[int] | None = None
    ) -> int:
        """Return how many rows `pieces` would yield, without reading them."""
        return sum(self._rows[piece] for piece in self._select(table, arms, periods))

    def pieces(
        self,
        table: TableName,
        arms: Sequence[str] = ARMS,
        periods: Sequence[int] | None = None,
        columns: Sequence[str] | None = None,
    ) -> Iterator[pl.DataFrame]:
        """Yield the panel by arm and period, in pieces of bounded size. Labels are Enums."""
        for piece in self._select(table, arms, periods):
            with self._open() as file:
                content = file[f"panel/{piece}"][:].tobytes()
            yield pl.read_parquet(
                io.BytesIO(content), columns=None if columns is None else list(columns)
            )

    def table(
        self,
        table: TableName,
        arms: Sequence[str] = ARMS,
        periods: Sequence[int] | None = None,
        columns: Sequence[str] | None = None,
    ) -> pl.DataFrame:
        """Return `pieces` as one frame; an empty one if there are none."""
        return pl.concat([*self.pieces(table, arms, periods, columns)] or [pl.DataFrame()])

    def _select(
        self, table: str, arms: Sequence[str], periods: Sequence[int] | None
    ) -> list[PieceName]:
        return sorted(
            piece
            for piece in self._rows
            if piece.table == table
            and piece.arm in arms
            and (periods is None or piece.period in periods)
        )

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        try:
            with h5py.File(self.path, "r", locking=False) as file:
                yield file
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError) as error:
            raise InputError(
                f"{self.path} is damaged, or is not a run store ({error}). Restore it from a "
                "copy, or run the scenario again."
            ) from error

    def _require_known_format(self, attributes: Mapping[str, Any]) -> None:
        if attributes.get("format") != FORMAT:
            raise InputError(f"{self.path} is not a run store. Give the folder of an `abm run`.")
        require_readable(self.path, int(attributes["format_version"]), FORMAT_VERSION)


def about_from_json(fields: Mapping[str, Any]) -> About:
    """Return the `About` that `dataclasses.asdict` and JSON made `fields` of."""
    rebuilt: dict[str, Any] = {
        name: tuple(at) if isinstance(at, list) else at for name, at in fields.items()
    }
    rebuilt["groups"] = {name: tuple(labels) for name, labels in fields["groups"].items()}
    rebuilt["measures"] = {name: Measure(**at) for name, at in fields["measures"].items()}
    return About(**rebuilt)
