"""Scenario files: reading one, and finding a shipped one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from abm.engine.errors import InputError, unknown
from abm.engine.inputs import InputFile
from abm.engine.shipped import shipped_folder
from abm.files.toml import read_toml
from abm.scenario.schema import Scenario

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
        path = shipped_scenario(path.stem)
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


def shipped_scenario(name: str) -> Path:
    """Return the file of the shipped scenario with this name."""
    shipped = shipped_scenarios()
    if name not in shipped:
        raise InputError(f"{unknown('scenario', name, shipped)} `abm new` lists the shipped ones.")
    return shipped[name]
