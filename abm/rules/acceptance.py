"""Whether a worker takes an offer. `held` and `offered` are values, and `luck` is uniform."""

from typing import NamedTuple, Protocol

from abm.engine.compiled import inlined
from abm.rules.choice import binary_logit


class AcceptanceRule(Protocol):
    """A `NamedTuple` of numbers with this method, which is compiled."""

    def accepts(self, held: float, offered: float, luck: float) -> bool: ...


class Better(NamedTuple):
    """Take an offer that is worth more than what she has, by more than `margin`."""

    margin: float = 0.0

    def accepts(self, held: float, offered: float, luck: float) -> bool:
        return offered > held + self.margin


class Logit(NamedTuple):
    """Take an offer with a chance that rises smoothly with its gain."""

    scale: float

    def accepts(self, held: float, offered: float, luck: float) -> bool:
        return luck < binary_logit(offered - held, self.scale)


class NearlyBetter(NamedTuple):
    """Take a better offer, and one that is better by less than `band` with a rising chance."""

    band: float

    def accepts(self, held: float, offered: float, luck: float) -> bool:
        return luck < chance_in_band(offered - held, self.band)


@inlined
def chance_in_band(rise: float, band: float) -> float:
    """Return the chance of taking an offer that raises a worker's value by `rise`.

    It climbs from 0 to 1 across a `band` of near indifference. Equal jobs are refused, and best
    replies stay continuous, so that an equilibrium exists on a grid.
    """
    chance = (rise if rise > 0.0 else 0.0) * (1.0 / band)
    return chance if chance < 1.0 else 1.0
