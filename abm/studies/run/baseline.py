"""What the rollouts of one scenario have in common, so that it is worked out once."""

from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from abm.scenario.setup import Setup
from abm.studies.run.panel import stored_periods

Result = TypeVar("Result")


class SharedBaseline:
    """The baseline of `setups`. Its checkpoints, and its panel for them all, go in `side`."""

    def __init__(self, side: Path, setups: Iterable[Setup]) -> None:
        self.side = side
        self.periods = set().union(*map(stored_periods, setups))
        self._made: dict[Hashable, Any] = {}

    def once(self, what: Hashable, make: Callable[[], Result]) -> Result:
        """Return `make()`, or what it gave for an earlier rollout."""
        if what not in self._made:
            self._made[what] = make()
        return self._made[what]
