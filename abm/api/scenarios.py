"""`abm.new`: the shipped scenarios."""

from pathlib import Path

from abm.studies import new as study
from abm.studies.new import NewResult


def new(name: str | None = None, *, to: str | Path | None = None) -> NewResult:
    """Copy a shipped scenario to `to`, by default NAME.toml. Without a name, list them."""
    return study.new(name, to=to)
