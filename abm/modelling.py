"""All that a model of your own needs to import. `docs/own-model.md` is the guide.

These names are public and stay. The modules that they come from are not, and may move.
"""

from abm.engine.compiled import inlined, kernel
from abm.engine.contract import (
    About,
    CheckDesign,
    Economy,
    Equilibrium,
    Model,
    Plan,
    WageDistribution,
)
from abm.engine.draws import Luck, draw, further_draw, uniform
from abm.engine.errors import ConvergenceError, InputError
from abm.engine.firms import NO_EMPLOYER
from abm.engine.fixed_point import fixed_point
from abm.engine.params import Params
from abm.engine.population import Population, apportion, draw_cells
from abm.engine.settings import Setting
from abm.engine.statistics import WEEKS_PER_MONTH, Measure, Statistics
from abm.engine.tables import STATUSES, labelled
from abm.engine.tallies import ratio
from abm.engine.timeline import Timeline
from abm.rules.bargaining import nash_share
from abm.rules.choice import log_sum, logit
from abm.rules.matching import contact_rate, free_entry_tightness, vacancy_contact_rate

__all__ = [
    "NO_EMPLOYER",
    "STATUSES",
    "WEEKS_PER_MONTH",
    "About",
    "CheckDesign",
    "ConvergenceError",
    "Economy",
    "Equilibrium",
    "InputError",
    "Luck",
    "Measure",
    "Model",
    "Params",
    "Plan",
    "Population",
    "Setting",
    "Statistics",
    "Timeline",
    "WageDistribution",
    "apportion",
    "contact_rate",
    "draw",
    "draw_cells",
    "fixed_point",
    "free_entry_tightness",
    "further_draw",
    "inlined",
    "kernel",
    "labelled",
    "log_sum",
    "logit",
    "nash_share",
    "ratio",
    "uniform",
    "vacancy_contact_rate",
]
