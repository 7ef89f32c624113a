"""Phasing in a minimum wage"""

import marimo

__generated_with = "0.26.1"
app = marimo.App(width="medium", app_title="Phasing in a minimum wage")

with app.setup(hide_code=True):
    import marimo as mo
    import numpy as np

    import abm
    from abm.teaching import Chart, analytic_path, mark, predicted, remembered, textbook_model


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    # Lab 5. Phasing in a minimum wage

    Two reforms can end at the same floor and differ greatly on the way. Jobs are destroyed in a
    day, and new matches take years to form. This lab takes Germany from no floor to 12.50 euros of
    2014, in the model of Drechsel-Grau (2022).

    **Aims.** By the end you can

    - explain why a reform's first effect can have the opposite sign of its last;
    - work out how fast a labour market heals;
    - weigh notice and small steps against the pay that they put off.

    The model runs on a coarse grid here, so that the sliders answer quickly. For numbers to quote,
    write a scenario and use `abm run`.
    """)


@app.cell(hide_code=True)
def _():
    guess = remembered("guess", mo.ui.radio)(
        ["Up at first, and up for good", "Up at first, then down", "Down from the start"],
        value=None,
        label="**Before you run anything.** The floor comes overnight, as a surprise. What does "
        "unemployment do, against its old level?",
    )
    mo.vstack([guess])
    return (guess,)


@app.cell(hide_code=True)
def _():
    COARSE = {"skill_points": 10, "productivity_points": 6}

    def rollout(floors, announced=None):
        """Return the analytic path of 15 years, given the floor from each quarter on."""
        steps = {quarter: {"minimum_wage": floor} for quarter, floor in floors.items()}
        return analytic_path("drechsel_grau", COARSE, steps=steps, periods=60, announced=announced)

    before = abm.solve("drechsel_grau", COARSE).statistics["unemployment_rate"]
    overnight = rollout({4: 12.5})
    return COARSE, before, overnight, rollout


@app.cell(hide_code=True)
def _(COARSE, before, guess, overnight):
    _peak = overnight["unemployment_rate"].max()
    _end = abm.solve("drechsel_grau", COARSE | {"minimum_wage": 12.5}).statistics[
        "unemployment_rate"
    ]
    predicted(
        guess.value,
        list(guess.options)[2 if _peak <= before + 1e-6 else int(_end < before)],
        f"It jumps from {before:.1%} to {_peak:.1%}, and settles at {_end:.1%}. Jobs that produce "
        "less than the floor end at once. Better jobs replace them, but only as people find them.",
    )


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ## Notice, and steps

    The whole plan is announced in year 1. With **notice**, firms stop posting jobs that will not
    last, and workers start to leave them. With **steps**, the floor starts lower, and rises once a
    year in equal amounts from 8.50 to 12.50. Which does more for each year of delay?
    """)


@app.cell(hide_code=True)
def _():
    notice = remembered("notice", mo.ui.slider)(
        0, 5, 1, value=2, label="Years of notice", show_value=True, debounce=True
    )
    steps = remembered("steps", mo.ui.slider)(
        1, 6, 1, value=1, label="Yearly steps", show_value=True, debounce=True
    )
    mo.hstack([notice, steps], justify="start", wrap=True)
    return notice, steps


@app.cell(hide_code=True)
def phased_reform(before, notice, overnight, rollout, steps):
    _floors = np.linspace(12.5, 8.5, steps.value)[::-1]
    _plan = {4 * (1 + notice.value + _year): _floor for _year, _floor in enumerate(_floors)}
    _path = rollout(_plan, announced=4)
    _jobs, _pay = Chart("Unemployment", "Year", "%"), Chart("Mean wage", "Year", "Euros an hour")
    for _at, _label, _color in ((overnight, "overnight", "grey"), (_path, "your plan", "C0")):
        _jobs.line(_at["period"] / 4, 100 * _at["unemployment_rate"], _label, _color)
        _pay.line(_at["period"] / 4, _at["mean_wage"], _label, _color)
    mo.vstack(
        [
            mo.hstack([_jobs.level(100 * before), _pay], widths="equal"),
            mo.md(
                f"Unemployment peaks at **{_path['unemployment_rate'].max():.2%}**, "
                f"against {overnight['unemployment_rate'].max():.2%} overnight. Your floor is "
                f"complete in year {max(_plan) // 4}."
            ),
        ]
    )


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ### Exercise 1

    Why is healing slow? In the simplest market, a share `finding` of the unemployed finds work each
    period, and a share `separation` of the employed loses it. Unemployment starts `gap` above its
    steady level. Return the gap after `periods`. It is marked against the textbook model of lab 1.
    Replace `None` with your answer, and run the cell.
    """)


@app.function
def gap_after(gap, finding, separation, periods):
    return None


@app.cell(hide_code=True)
def _():
    _cases = []
    for _floor, _periods in ((13.5, 3), (14.2, 12)):
        _reform = {"minimum_wage": _floor}
        _end = abm.solve(textbook_model(), _reform).statistics
        _path = analytic_path(
            textbook_model(), {"minimum_wage": 14.8}, steps={0: _reform}, periods=13
        )
        _gaps = _path["unemployment_rate"] - _end["unemployment_rate"]
        _given = {"gap": _gaps[0], "finding": _end["job_finding_rate"], "separation": 0.025}
        _cases.append((_given | {"periods": _periods}, _gaps[_periods]))
    mark_1 = mark(gap_after, _cases, hint="write next period's rate, and subtract the steady one.")
    mo.vstack([mark_1])


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    German seekers find work at about 18% a quarter, so your formula halves a gap in under a year.
    The chart has a longer tail. Those who lose their jobs have the lowest skills, and they must
    find the few firms that can pay them the floor.

    ### Exercise 2

    What is the least notice, in whole years, that keeps the peak of a single step below 9.2%?
    """)


@app.function
def years_of_notice():
    return None


@app.cell(hide_code=True)
def _(rollout):
    def _is_least(years):
        if isinstance(years, bool) or years not in range(14):
            return "Give a whole number of years, from 0 to 13."
        peaks = [
            rollout({4 + 4 * at: 12.5}, announced=4)["unemployment_rate"].max()
            for at in (max(years - 1, 0), years)
        ]
        if peaks[1] >= 0.092:
            return f"With that notice, unemployment peaks at {peaks[1]:.2%}."
        return peaks[0] >= 0.092 or "Less notice would do."

    mark_2 = mark(
        years_of_notice,
        [({}, True)],
        through=_is_least,
        hint="set the steps to 1, and move the notice.",
    )
    mo.vstack([mark_2])


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ### Exercise 3

    Now you are the minister. In quarter 4 you announce a plan, such as `{4: 10, 12: 12.5}`, which
    gives the floor from each quarter on. You have promised at least 10 euros at once, and 12.50
    from quarter 12 on. Return a plan that keeps both promises and holds unemployment below 9%.
    """)


@app.function
def my_plan():
    return None


@app.cell(hide_code=True)
def _(rollout):
    def _keeps_promises(plan):
        if not isinstance(plan, dict) or not plan or any(at not in range(4, 60) for at in plan):
            return "Give a dictionary from whole quarters, 4 to 59, to floors."
        path = rollout(plan, announced=4)
        for quarter, promised in ((4, 10), (12, 12.5)):
            if path["minimum_wage"][quarter:].min() < promised - 1e-9:
                return f"That breaks the promise of {promised:.2f} from quarter {quarter} on."
        peak = path["unemployment_rate"].max()
        return peak < 0.09 or f"It keeps both promises, but unemployment peaks at {peak:.2%}."

    mark_3 = mark(
        my_plan,
        [({}, True)],
        through=_keeps_promises,
        hint="spread the lost jobs out, so that they do not pile up.",
    )
    mo.vstack([mark_3])


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    **To discuss.** Notice works here because everyone believes the plan. What if the next
    government might drop it? And a study that compares the year before a reform with the year
    after: what would it find, and what would it miss?
    """)


if __name__ == "__main__":
    app.run()
