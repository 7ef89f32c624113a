"""When things happen to a worker, in continuous time."""

from typing import NamedTuple

NOTHING, OFFER, SHOCK, LIFE = range(4)


class Poisson(NamedTuple):
    """Offers, shocks to a job and events of life arrive at constant rates a period.

    Each worker has a clock that ticks at least as fast as all her events together, and a tick is
    one of them or nothing. The clock has no memory, so it starts anew each period and the steady
    state has no step bias. With a `common_clock` it ticks alike in and out of work: she then meets
    mostly the same firms in both arms, at the cost of some idle ticks.
    """

    offers_unemployed: float
    offers_employed: float
    shocks: float
    life: float = 0.0
    common_clock: bool = True

    def clock(self, employed: bool) -> float:
        """Return the ticks a period."""
        in_work = self.offers_employed + self.shocks
        if self.common_clock:
            return max(in_work, self.offers_unemployed) + self.life
        return (in_work if employed else self.offers_unemployed) + self.life

    def event(self, employed: bool, clock: float, luck: float) -> int:
        """Return what a tick is. Offers take the low end of `luck`, and shocks the high end."""
        point = luck * clock - self.life
        if point < 0.0:
            return LIFE
        if point < (self.offers_employed if employed else self.offers_unemployed):
            return OFFER
        return SHOCK if employed and (1.0 - luck) * clock <= self.shocks else NOTHING
