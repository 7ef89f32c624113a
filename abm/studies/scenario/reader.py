"""Scenario files: reading one, finding a shipped one, and `abm new`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from abm.engine.errors import InputError, unknown
from abm.engine.inputs import InputFile
from abm.engine.shipped import shipped_folder
from abm.files.folder import write_whole
from abm.files.toml import read_toml
from abm.studies.results import Result, plain
from abm.studies.scenario.schema import Scenario

LARGEST_SCENARIO_BYTES = 1_000_000


@dataclass(frozen=True)
class Source:
    """A scenario, with the name for its results and the folder where its paths start."""

    scenario: Scenario
    name: str = "scenario"
    folder: Path = Path()
    file: InputFile | None = None

    @property
    def place(self) -> str:
        """What an error calls the scenario."""
        return self.file.name if self.file else "The scenario"

    def changed(self, **keys: Any) -> "Source":
        """Return a copy whose scenario has these keys, less those that are None."""
        given = {name: value for name, value in keys.items() if value is not None}
        return replace(self, scenario=self.scenario.replace(**given))


def read_scenario(scenario: str | Path | Scenario) -> Source:
    """Return the scenario in a file or with a shipped name; a `Scenario` passes through."""
    if isinstance(scenario, Scenario):
        return Source(scenario)
    path = Path(scenario).expanduser()
    if not path.is_file() and str(scenario) == path.stem:
        path = _shipped(path.stem)
    file = InputFile.read(path, LARGEST_SCENARIO_BYTES)
    fields = read_toml(file)
    with located(file.name):
        return Source(Scenario(**fields), path.stem, path.parent, file)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of any `InputError` inside the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def shipped_scenarios() -> dict[str, Path]:
    """Return the shipped scenario files by name."""
    return {path.stem: path for path in sorted(shipped_folder("scenarios").glob("*.toml"))}


@dataclass(frozen=True, repr=False)
class NewResult(Result):
    """The shipped scenarios, or the one that was copied to `path`."""

    names: tuple[str, ...]
    path: Path | None = None

    @property
    def table(self) -> pl.DataFrame:
        """`scenario`, `model`, `title`."""
        found = {name: read_scenario(_shipped(name)).scenario for name in self.names}
        return pl.DataFrame(
            {"scenario": name, "model": at.model, "title": at.title} for name, at in found.items()
        )

    def heading(self) -> str:
        return f"Wrote {self.path}" if self.path else "Shipped scenarios"

    def remarks(self) -> Sequence[str]:
        if self.path:
            return [f"Edit it, and then: abm run {self.path}"]
        return ["`abm run NAME` runs one, and `abm new NAME` copies it to edit."]

    def to_json(self) -> dict[str, Any]:
        return plain({"path": self.path, "scenarios": self.table})


def new(name: str | None = None, *, to: str | Path | None = None) -> NewResult:
    """Copy a shipped scenario to `to`, by default NAME.toml. Without a name, list them."""
    if name is None:
        return NewResult(tuple(shipped_scenarios()))
    original = _shipped(name.removesuffix(".toml"))
    target = Path(original.name if to is None else to).expanduser()
    target = target / original.name if target.is_dir() else target
    if target.exists():
        raise InputError(f"{target} exists, and is left as it is. Name another copy with --to.")
    write_whole(target, original.read_bytes())
    return NewResult((original.stem,), target)


def _shipped(name: str) -> Path:
    shipped = shipped_scenarios()
    if name not in shipped:
        raise InputError(f"{unknown('scenario', name, shipped)} `abm new` lists the shipped ones.")
    return shipped[name]
