"""Answers to lab 5. `abm lab phasing --solution` puts them into the notebook."""


def gap_after(gap, finding, separation, periods):
    """From u' = u + s·(1 − u) − f·u, the gap shrinks by the factor 1 − f − s each period."""
    return gap * (1 - finding - separation) ** periods


def years_of_notice():
    """Doomed jobs empty through ordinary turnover, so each year of notice helps less."""
    return 3


def my_plan():
    """Many small steps let each group find new work before the next loses its jobs.

    For the discussion: a plan that is not believed acts like a surprise. A before-and-after study
    sees the peak but not the long run, and with notice its "before" has already responded.
    """
    return {4 + quarter: 10 + 2.5 * quarter / 8 for quarter in range(9)}
