"""Answers to lab 2. `abm lab monopsony --solution` puts them into the notebook."""

import abm


def share_earning_at_most(offered, separation, offer_rate):
    """Inflow δ·F equals outflow (δ + λ·(1 − F))·G. Only λ/δ matters: offers in a spell of work."""
    return separation * offered / (separation + offer_rate * (1 - offered))


def monopsony_wage(productivity, elasticity):
    """The first-order condition is ε·(p − w) = w. Pay tends to p as the elasticity grows."""
    return productivity * elasticity / (1 + elasticity)


def highest_harmless_floor():
    """Harder search outweighs lost vacancies until the floor nears what low skills produce.

    For the discussion: passing costs into prices would save jobs but erode the real gain, and
    replacing workers by capital would cost more jobs. An equal total hides losses at low skills.
    """
    table = abm.sweep("drechsel_grau", {"minimum_wage": "0:17:0.5"}).table
    harmless = table.filter(table["unemployment_rate"] <= table["unemployment_rate"][0])
    return harmless["minimum_wage"].max()
