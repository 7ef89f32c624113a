"""Cobb-Douglas matching: M = N^ξ · S^(1−ξ) meetings from N vacancies and S units of search."""

from abm.engine.compiled import inlined


@inlined
def contact_rate(vacancies: float, search: float, vacancy_elasticity: float) -> float:
    """Return the meetings for each unit of search, Λ = θ^ξ; 0 if a side of the market is empty."""
    if vacancies <= 0.0 or search <= 0.0:
        return 0.0
    return (vacancies / search) ** vacancy_elasticity


@inlined
def vacancy_contact_rate(vacancies: float, search: float, vacancy_elasticity: float) -> float:
    """Return the meetings for each vacancy, θ^(ξ−1); 0 if a side of the market is empty."""
    return contact_rate(search, vacancies, 1.0 - vacancy_elasticity)


@inlined
def free_entry_tightness(contact_value: float, cost: float, vacancy_elasticity: float) -> float:
    """Return the θ at which a vacancy just pays its way: cost = θ^(ξ−1) · `contact_value`."""
    return (max(contact_value, 0.0) / cost) ** (1.0 / (1.0 - vacancy_elasticity))
