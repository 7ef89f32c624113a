"""Several copies of one model, each with its own floor and people, as one model."""

from abm.markets.cells import Cells, Where, where_text
from abm.markets.economy import agents_by_market
from abm.markets.market import MARKET, NOBODY_MOVES, Market, agent_shares, market_statistic
from abm.markets.model import Markets, MarketsEquilibrium
from abm.markets.policy import MarketParams, MarketTimeline, by_market

__all__ = [
    "MARKET",
    "NOBODY_MOVES",
    "Cells",
    "Market",
    "MarketParams",
    "MarketTimeline",
    "Markets",
    "MarketsEquilibrium",
    "Where",
    "agent_shares",
    "agents_by_market",
    "by_market",
    "market_statistic",
    "where_text",
]
