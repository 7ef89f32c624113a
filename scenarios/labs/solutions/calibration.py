"""Answers to lab 6. `abm lab calibration --solution` puts them into the notebook."""


def matching_efficiency(unemployment_rate, job_finding_rate, vacancy_rate):
    """Invert f = A·√θ. By hand, the fit is near s = 0.019, A = 0.425 and c = 52."""
    return job_finding_rate / (vacancy_rate / unemployment_rate) ** 0.5


def vacancy_cost(power):
    """Put the wage into free entry: c·((r + s)/q + β·θ) = (1 − β)·(y − b)."""
    tightness, separation = 0.03 / 0.06, 0.3 * 0.06 / 0.94
    filling = 0.3 / tightness
    return (1 - power) * (15 - 6) / ((0.004 + separation) / filling + power * tightness)


def fourth_fact():
    """The other three follow from the facts that we have. Only the wage moves along the ridge.

    For the discussion: the elasticity needs variation in tightness, over time or across regions,
    that does not come from matching efficiency itself.
    """
    return "mean_wage"
