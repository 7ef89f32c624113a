"""Search and the Beveridge curve"""

import marimo

__generated_with = "0.26.1"
app = marimo.App(width="medium", app_title="Search and the Beveridge curve")

with app.setup(hide_code=True):
    import marimo as mo
    import numpy as np

    import abm
    from abm.teaching import (
        Chart,
        LaborMarket,
        analytic_path,
        mark,
        predicted,
        remembered,
        textbook_model,
    )


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    # Lab 1. Search and the Beveridge curve

    Why do empty jobs and jobless people exist side by side? This lab uses the textbook model of
    Diamond, Mortensen and Pissarides, with round numbers that describe no country.

    **Aims.** By the end you can

    - derive unemployment from the flows into it and out of it;
    - tell a move along the Beveridge curve from a shift of the curve;
    - say when a minimum wage makes a search market more efficient.

    **The model.** Each month a share *s* of jobs ends. With *v* vacancies and *u* unemployed there
    are *A*·√(*v*·*u*) hires, so a seeker finds work with the chance *f* = *A*·√θ, where θ = *v*/*u*
    is *tightness*. A vacancy is filled with the chance *q* = *f*/θ, and costs *c* while it is open.
    A job yields *y*, and pays a bargained wage *w* or the floor, whichever is more. Firms post
    until one more vacancy would not pay.
    """)


@app.cell(hide_code=True)
def _():
    guess = remembered("guess", mo.ui.radio)(
        ["Vacancies rise", "Vacancies fall", "Vacancies stay the same"],
        value=None,
        label="**Before you run anything.** Productivity falls for good from 15 to 11, and "
        "unemployment rises. With more seekers about, what happens to vacancies in the long run?",
    )
    mo.vstack([guess])
    return (guess,)


@app.cell(hide_code=True)
def _():
    def solved(**settings):
        return abm.solve(textbook_model(), settings).statistics

    usual = solved()
    return solved, usual


@app.cell(hide_code=True)
def _(guess, solved, usual):
    _before, _after = usual["vacancy_rate"], solved(productivity=11)["vacancy_rate"]
    predicted(
        guess.value,
        "Vacancies fall" if _after < _before else "Vacancies rise",
        f"They go from {_before:.1%} to {_after:.1%} of the labour force. A job is worth less, so "
        "firms post fewer, and that is why unemployment rises.",
    )


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ## Two curves

    On the **Beveridge curve** (solid), hires equal job losses. On the **job-creation line**
    (dashed), a vacancy just pays its way, which fixes the ratio θ. The economy rests where they
    cross. Move one slider at a time: which of the two does it move? The second chart shows the way
    there, month by month.
    """)


@app.cell(hide_code=True)
def _():
    productivity = remembered("productivity", mo.ui.slider)(
        10, 20, 0.5, value=13, label="Productivity y", show_value=True
    )
    efficiency = remembered("efficiency", mo.ui.slider)(
        0.2, 0.5, 0.01, value=0.35, label="Matching efficiency A", show_value=True
    )
    separation = remembered("separation", mo.ui.slider)(
        0.01, 0.05, 0.005, value=0.025, label="Separation rate s", show_value=True
    )
    mo.hstack([productivity, efficiency, separation], justify="start", wrap=True)
    return efficiency, productivity, separation


@app.cell(hide_code=True)
def beveridge_curve(efficiency, productivity, separation, solved, usual):
    _new = {
        "productivity": productivity.value,
        "matching_efficiency": efficiency.value,
        "separation_rate": separation.value,
    }
    _now, _path = solved(**_new), analytic_path(textbook_model(), steps={3: _new}, periods=30)
    _right = max(20, 125 * _now["unemployment_rate"])
    _top = max(15, 125 * _path["vacancy_rate"].max(), 125 * _now["vacancy_rate"])
    _u = np.linspace(0.001, _right / 100, 600)
    _curves = Chart("The Beveridge curve", "Unemployment, %", "Vacancies, % of the labour force")
    for _at, _a, _label, _color in (
        (usual, 0.35, "before", "grey"),
        (_now, efficiency.value, "after", "C0"),
    ):
        _v = 100 * (_at["separation_rate"] * (1 - _u) / _a) ** 2 / _u
        _curves.line(100 * _u[_v <= _top], _v[_v <= _top], _label, _color)
        _end = min(_right, _top / _at["tightness"])
        _curves.line([0, _end], [0, _end * _at["tightness"]], color=_color, ls="--")
    _curves.dots(100 * _path["unemployment_rate"], 100 * _path["vacancy_rate"], "months", "C1")
    _way = Chart("The way there", "Month", "% of the labour force")
    _way.line(_path["period"], 100 * _path["unemployment_rate"], "unemployment")
    _way.line(_path["period"], 100 * _path["vacancy_rate"], "vacancies", "C1")
    _how = (
        "These are the old settings, so nothing moves."
        if np.isclose(_now["unemployment_rate"], usual["unemployment_rate"], rtol=1e-9)
        else "Vacancies jump at once, while unemployment moves only as people are hired or lose "
        "their jobs."
    )
    mo.vstack(
        [
            mo.hstack([_curves.limits((0, _right), (0, _top)), _way], widths="equal"),
            mo.md(
                f"Unemployment settles at **{_now['unemployment_rate']:.2%}**, and a spell lasts "
                f"{1 / _now['job_finding_rate']:.1f} months on average. {_how}"
            ),
        ]
    )


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ### Exercise 1

    Unemployment is steady when as many people find a job as lose one. Return that rate. In each
    exercise, replace `None` with your answer and run the cell: the note below it marks your work.
    """)


@app.function
def steady_unemployment(finding, separation):
    return None


@app.cell(hide_code=True)
def _(solved, usual):
    _economies = [usual, solved(productivity=9), solved(separation_rate=0.05)]
    mark_1 = mark(
        steady_unemployment,
        [
            (
                {"finding": _at["job_finding_rate"], "separation": _at["separation_rate"]},
                _at["unemployment_rate"],
            )
            for _at in _economies
        ],
        hint="only the employed can lose a job, and only the unemployed can find one.",
    )
    mo.vstack([mark_1])


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ### Exercise 2

    A filled job is worth (*y* − *w*)/(*r* + *s*) to its firm. At what wage does a vacancy that is
    filled with the chance `filling` just cover its `cost`? `discount` is *r* + *s*.
    """)


@app.function
def break_even_wage(productivity, cost, filling, discount):
    return None


@app.cell(hide_code=True)
def _(solved):
    _cases = []
    for _y, _c in ((15, 25), (12, 25), (15, 40)):
        _at = solved(productivity=_y, vacancy_cost=_c)
        _filling = _at["job_finding_rate"] / _at["tightness"]
        _given = {"productivity": _y, "cost": _c, "filling": _filling, "discount": 0.004 + 0.025}
        _cases.append((_given, _at["mean_wage"]))
    mark_2 = mark(break_even_wage, _cases, hint="set the cost equal to the chance times the prize.")
    mo.vstack([mark_2])


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ## Can a floor help?

    A firm that posts a vacancy helps seekers and crowds other firms, and it is paid for neither.
    The two effects cancel when the worker's bargaining power β equals the weight of the unemployed
    in the matching function, here one half (Hosios 1990). With a lower β, wages are too low and
    firms spend too much on recruiting.

    The *reservation wage* is the steady income that a seeker would swap for her prospects. It
    measures how well off she is. The curves end where even a vacancy that is sure to be filled
    within the month no longer pays, and hiring stops.
    """)


@app.cell(hide_code=True)
def _():
    power = remembered("power", mo.ui.slider)(
        0.1, 0.8, 0.05, value=0.2, label="Bargaining power β", show_value=True
    )
    mo.vstack([power])
    return (power,)


@app.cell(hide_code=True)
def floor_and_welfare(power, solved):
    _all = {
        _floor: solved(bargaining_power=power.value, minimum_wage=_floor)
        for _floor in np.arange(11, 14.85, 0.05)
    }
    _floors = [_floor for _floor, _at in _all.items() if _at["job_finding_rate"] > 0]
    _rows = [_all[_floor] for _floor in _floors]
    _jobs = Chart("Unemployment", "Minimum wage", "%")
    _jobs.line(_floors, [100 * _at["unemployment_rate"] for _at in _rows])
    _gain = Chart("How well off a seeker is", "Minimum wage", "Reservation wage")
    _gain.line(_floors, [_at["reservation_wage"] for _at in _rows])
    _gain.level(solved(bargaining_power=0.5)["reservation_wage"], "efficient: β = 0.5, no floor")
    _jobs.upright(_floors[-1], "hiring stops", "C1").at_least((11, 14.5), (0, 40))
    _gain.upright(_floors[-1], color="C1").at_least((11, 14.5), (11, 13))
    mo.hstack([_jobs, _gain], widths="equal")


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ### Exercise 3

    At β = 0.2, which floor is best for a seeker? Give it to within two cents, which is finer than
    the chart. `abm.solve(textbook_model(), {"bargaining_power": 0.3}).statistics` solves the model
    at any settings. One call is enough, if you choose it well.
    """)


@app.function
def best_floor():
    return None


@app.cell(hide_code=True)
def _(solved):
    _best = max(
        np.arange(12, 15, 0.005), key=lambda at: solved(minimum_wage=at)["reservation_wage"]
    )
    mark_3 = mark(
        best_floor,
        [({}, float(_best))],
        within=0.02,
        hint="which wage would an efficient market pay by itself?",
    )
    mo.vstack([mark_3])


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ## The same market, person by person

    So far the curves came from equations. Here 10,000 workers queue for whole vacancies, and the
    floor rises to 14 in month 12. Try 500 workers: what becomes of the gap between the lines?
    """)


@app.cell
def _():
    market = LaborMarket(textbook_model(), workers=10_000)
    market.advance(12)
    market.minimum_wage = 14
    market.advance(36)

    _chart = Chart("Unemployment", "Month", "%")
    for _path, _label, _color in (
        (market.path, "agents", "C0"),
        (market.analytic_path, "equations", "C1"),
    ):
        _chart.line(range(48), [100 * _at["unemployment_rate"] for _at in _path], _label, _color)
    mo.vstack([_chart])


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    **To discuss.** The best floor raises unemployment by several points, and yet the unemployed
    gain. Who pays? What would you need to know about a real labour market before you advised it?
    """)


if __name__ == "__main__":
    app.run()
