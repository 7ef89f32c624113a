"""Calibration and identification"""

import marimo

__generated_with = "0.26.1"
app = marimo.App(width="medium", app_title="Calibration and identification")

with app.setup(hide_code=True):
    from tempfile import TemporaryDirectory

    import marimo as mo
    import numpy as np
    from scipy.optimize import brentq

    import abm
    from abm.teaching import Chart, mark, predicted, remembered, textbook_model


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    # Lab 6. Calibration and identification

    A model gives advice only once its parameters have values. To *calibrate* is to choose them so
    that the model matches some facts. A parameter is *identified* if no other value would match
    them as well. This lab uses the textbook model of lab 1, and three invented facts: unemployment
    is 6%, seekers find work at 30% a month, and vacancies are 3% of the labour force.

    **Aims.** By the end you can

    - say which fact pins down which parameter;
    - recognise a ridge of equally good fits;
    - judge whether a lack of identification matters for the policy question.
    """)


@app.cell(hide_code=True)
def _():
    guess = remembered("guess", mo.ui.radio)(
        ["Yes, they must", "No, they can disagree even on the sign"],
        value=None,
        label="**Before you run anything.** Two calibrations of one model match all three facts "
        "exactly. Must they agree on whether a floor 1% above today's wage helps job seekers?",
    )
    mo.vstack([guess])
    return (guess,)


@app.cell(hide_code=True)
def _():
    FACTS = {"unemployment_rate": 0.06, "job_finding_rate": 0.30, "vacancy_rate": 0.03}

    def solved(**settings):
        return abm.solve(textbook_model(), settings).statistics

    def fitted(power):
        """Return settings that match all three facts at a given bargaining power."""

        def miss(**settings):
            return solved(**settings)["tightness"] - 0.5

        known = {"separation_rate": 0.3 * 0.06 / 0.94, "matching_efficiency": 0.424264}
        known["bargaining_power"] = power
        return known | {
            "vacancy_cost": brentq(lambda at: miss(**known, vacancy_cost=at), 0.01, 1e3)
        }

    def gain(settings, rise):
        """Return a seeker's % gain from a floor `rise` % above the wage; None if hiring stops."""
        free = solved(**settings)
        floored = solved(**settings, minimum_wage=free["mean_wage"] * (1 + rise / 100))
        if floored["job_finding_rate"] == 0:
            return None
        return 100 * (floored["reservation_wage"] / free["reservation_wage"] - 1)

    return FACTS, fitted, gain, solved


@app.cell(hide_code=True)
def _(fitted, gain, guess):
    _weak, _strong = gain(fitted(0.1), 1), gain(fitted(0.6), 1)
    predicted(
        guess.value,
        list(guess.options)[int(_weak * _strong < 0)],
        f"With a bargaining power of 0.1, seekers' welfare changes by {_weak:+.2f}%. With 0.6 it "
        f"changes by {_strong:+.2f}%. The three facts cannot tell the two apart.",
    )


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ## Calibrate by hand

    Match the three facts with three sliders. Each curve shows the pairs of *s* and *A* that match
    one fact, at your vacancy cost. One fact alone leaves a whole curve of answers. You are done
    when all three curves pass through your dot.
    """)


@app.cell(hide_code=True)
def _():
    separation = remembered("separation", mo.ui.slider)(
        0.01, 0.04, 0.001, value=0.03, label="Separation rate s", show_value=True
    )
    efficiency = remembered("efficiency", mo.ui.slider)(
        0.25, 0.6, 0.005, value=0.35, label="Matching efficiency A", show_value=True
    )
    cost = remembered("cost", mo.ui.slider)(
        20, 80, 1, value=35, label="Vacancy cost c", show_value=True
    )
    mo.hstack([separation, efficiency, cost], justify="start", wrap=True)
    return cost, efficiency, separation


@app.cell(hide_code=True)
def fit_by_hand(FACTS, cost, efficiency, separation, solved):
    def _at(s, a):
        return solved(separation_rate=s, matching_efficiency=a, vacancy_cost=cost.value)

    _s, _a = np.linspace(0.01, 0.04, 12), np.linspace(0.25, 0.6, 12)
    _grid = [[_at(_x, _y) for _x in _s] for _y in _a]
    _mine = _at(separation.value, efficiency.value)
    _map = Chart("Where each fact is matched", "Separation rate s", "Matching efficiency A")
    _misses = Chart("Your misses", "", "% of the target").level(0)
    for _index, (_name, _fact) in enumerate(FACTS.items()):
        _values = [[_point[_name] for _point in _row] for _row in _grid]
        _map.axes.contour(_s, _a, _values, [_fact], colors=f"C{_index}")
        _map.line([], [], _name.replace("_", " "), f"C{_index}")
        _misses.axes.bar(_index, 100 * (_mine[_name] / _fact - 1), color=f"C{_index}")
    _misses.axes.set_xticks(range(3), ["unemployment", "job finding", "vacancies"])
    _misses.at_least((-0.5, 2.5), (-100, 100))
    mo.vstack(
        [
            mo.hstack(
                [_map.dots(separation.value, efficiency.value, "you", "k", clip_on=False), _misses],
                widths="equal",
            ),
            mo.md(
                f"You have unemployment of **{_mine['unemployment_rate']:.2%}**, job finding of "
                f"{_mine['job_finding_rate']:.1%} and vacancies of {_mine['vacancy_rate']:.2%}."
            ),
        ]
    )


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ### Exercise 1

    Here no search is needed: the facts give the parameters one by one. Hires are *A*·√(*v*·*u*).
    Return *A*. Replace `None` with your answer, and run the cell.
    """)


@app.function
def matching_efficiency(unemployment_rate, job_finding_rate, vacancy_rate):
    return None


@app.cell(hide_code=True)
def _(FACTS, solved):
    mark_1 = mark(
        matching_efficiency,
        [
            ({_name: solved(matching_efficiency=_a, vacancy_cost=_c)[_name] for _name in FACTS}, _a)
            for _a, _c in ((0.3, 50), (0.45, 15), (0.5, 60))
        ],
        hint="the job-finding rate is hires over the unemployed.",
    )
    mo.vstack([mark_1])


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ## A ridge that matters

    So far the bargaining power β was fixed at 0.2. Now free it too. Strong workers and cheap
    vacancies give the same tightness as weak workers and dear ones, so every point on the left-hand
    curve matches all three facts exactly. Move along it, and watch the advice change. Where the
    right-hand curve ends early, no vacancy pays any more.
    """)


@app.cell(hide_code=True)
def _():
    power = remembered("power", mo.ui.slider)(
        0.05, 0.7, 0.05, value=0.2, label="Bargaining power β", show_value=True
    )
    mo.vstack([power])
    return (power,)


@app.cell(hide_code=True)
def ridge(fitted, gain, power):
    _powers, _rises, _mine = np.linspace(0.05, 0.7, 14), np.linspace(0, 4, 81), fitted(power.value)
    _ridge = Chart("Exact fits", "Bargaining power β", "Vacancy cost c")
    _ridge.line(_powers, [fitted(_at)["vacancy_cost"] for _at in _powers])
    _ridge.dots(power.value, _mine["vacancy_cost"], color="C1", ms=7)
    _advice = Chart("What a floor does for a seeker", "Floor, % above today's wage", "Gain, %")
    _advice.line(_rises, [gain(_mine, _rise) for _rise in _rises], color="C1").level(0)
    mo.hstack([_ridge, _advice.at_least((0, 4), (-4, 4))], widths="equal")


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ### Exercise 2

    Derive the ridge. The wage is *b* + β(*y* + *c*θ − *b*), and free entry says that
    *c* = *q*·(*y* − *w*)/(*r* + *s*). Here *y* = 15, *b* = 6 and *r* = 0.004, and the facts give θ,
    *q* and *s*. Return the cost *c* that goes with a bargaining `power`.
    """)


@app.function
def vacancy_cost(power):
    return None


@app.cell(hide_code=True)
def _(fitted):
    mark_2 = mark(
        vacancy_cost,
        [({"power": _power}, fitted(_power)["vacancy_cost"]) for _power in (0.1, 0.3, 0.6)],
        within=0.2,
        hint="θ = v/u and q = f/θ, and s follows from the steady state. Then c is on both sides.",
    )
    mo.vstack([mark_2])


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ## Let the computer do it

    `abm.calibrate` searches for the best fit, and says which parameters the facts leave open.

    ### Exercise 3

    You can pay for one more survey. Return the name of the statistic that you would measure:
    `"employment_rate"`, `"tightness"`, `"separation_rate"` or `"mean_wage"`. The calibration below
    then runs with it as a fourth fact, taken from an economy in which β is 0.3.
    """)


@app.function
def fourth_fact():
    return None


@app.cell
def _(FACTS, fitted, solved):
    def calibrated(*more):
        truth = solved(**fitted(0.3))
        study = {
            "model": textbook_model(),
            "free": {
                "separation_rate": [0.005, 0.1],
                "matching_efficiency": [0.1, 0.9],
                "vacancy_cost": [1, 200],
                "bargaining_power": [0.02, 0.9],
            },
            "targets": {
                name: {"value": truth[name], "standard_error": 0.005 * truth[name]}
                for name in (*FACTS, *more)
            },
            "check": {"workers": 2000},
        }
        with TemporaryDirectory() as folder:
            return abm.calibrate(study, out=folder).table

    return (calibrated,)


@app.cell(hide_code=True)
def _(calibrated):
    _tables = [calibrated()]

    def _identifies(name):
        _tables.append(calibrated(name))
        still_open = _tables[-1]["standard_error"].has_nulls()
        return "With that fact too, some parameters are not identified." if still_open else True

    mark_3 = mark(
        fourth_fact,
        [({}, True)],
        through=_identifies,
        one_of=("employment_rate", "tightness", "separation_rate", "mean_wage"),
        hint="a new fact helps only if it changes along the ridge.",
    )
    _rows = "".join(
        f"| {_name} | {_value:.4g} | {'not identified' if _error is None else f'{_error:.2g}'} |\n"
        for _name, _value, _error in _tables[-1]["parameter", "value", "standard_error"].rows()
    )
    mo.vstack([mark_3, mo.md(f"| Parameter | Estimate | Standard error |\n|---|---|---|\n{_rows}")])


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    **To discuss.** The fourth fact identifies β only because we took *y* and *b* as known. How
    would you measure those? And a floor helps only if β is below the weight of the unemployed in
    matching, which we simply set to one half. What kind of data could tell you its value?
    """)


if __name__ == "__main__":
    app.run()
