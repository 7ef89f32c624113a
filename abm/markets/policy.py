"""The parameters and the timeline of several markets together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from abm.engine.errors import AbmError
from abm.engine.params import Params
from abm.engine.timeline import Outlook, Timeline


class MarketParams(Params):
    """The parameters of `each` market. A setting can be read only where all of them agree."""

    def __init__(self, each: Sequence[Params]) -> None:
        self.each = tuple(each)
        vars(self).update(vars(self.each[0]))

    def replace(self, changes: Mapping[str, object] | None = None, **more: object) -> "Params":
        return MarketParams([params.replace(changes, **more) for params in self.each])

    def __getitem__(self, name: str) -> Any:
        first, *others = (params[name] for params in self.each)
        if any(other != first for other in others):
            raise AbmError(f"{name} differs between the markets. Read each market's own.")
        return first

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MarketParams) and self.each == other.each

    def __hash__(self) -> int:
        return hash(self.each)

    def __repr__(self) -> str:
        return f"MarketParams{self.each}"


def by_market(policy: Params) -> tuple[Params, ...]:
    """Return each market's parameters. Without markets, everyone is in one."""
    return policy.each if isinstance(policy, MarketParams) else (policy,)


@dataclass(frozen=True)
class MarketTimeline(Timeline):
    """The timelines of `each` market. News in any of them is news for the whole."""

    each: tuple[Timeline, ...]

    @classmethod
    def joining(cls, each: Sequence[Timeline]) -> "MarketTimeline":
        """Return the timeline whose policies are `MarketParams`."""
        outlooks = []
        for news in sorted({at.known_from for timeline in each for at in timeline.outlooks}):
            expected = [timeline.outlook(news) for timeline in each]
            periods = range(max(len(outlook.path) for outlook in expected))
            path = (MarketParams([at.policy(period) for at in expected]) for period in periods)
            outlooks.append(Outlook(news, tuple(path)))
        initial = MarketParams([timeline.initial for timeline in each])
        return cls(each[0].periods, initial, tuple(outlooks), tuple(each))
