"""Bargaining and outside offers"""

import marimo

__generated_with = "0.26.1"
app = marimo.App(width="medium", app_title="Bargaining and outside offers")

with app.setup(hide_code=True):
    import marimo as mo
    import numpy as np

    import abm
    from abm.teaching import Chart, LaborMarket, Worker, mark, predicted, remembered


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    # Lab 3. Bargaining and outside offers

    A worker and a firm who have met can make more together than apart. Who gets the difference
    depends on what each could do instead. The model is that of Flinn and Mabli (2009).

    **Aims.** By the end you can

    - compute a Nash wage from an outside option, with and without a floor;
    - explain why a worker may take a pay cut to join a better firm;
    - show that an equilibrium is a claim about behaviour, which agents can contradict.

    **The model.** Each meeting draws a match, which produces 5, 8, 11, 14, 17 or 20 dollars an
    hour. The worker gets her outside option and a share α of the rest. When a second firm turns up,
    the two bid for her. The better match wins, and the loser's best bid is her new outside option.
    """)


@app.cell(hide_code=True)
def _():
    guess = remembered("guess", mo.ui.radio)(
        ["The match that produces 5", "The match that produces 17", "Both pay the same"],
        value=None,
        label="**Before you run anything.** Two people with a bargaining power of 0.25 are hired "
        "out of unemployment. Which match pays the higher starting wage?",
    )
    mo.vstack([guess])
    return (guess,)


@app.cell(hide_code=True)
def _():
    PRODUCTS = (5, 8, 11, 14, 17, 20)

    def solved(**settings):
        return abm.solve("flinn_mabli", {"preset": "worked_example"} | settings).statistics

    return PRODUCTS, solved


@app.cell(hide_code=True)
def _(guess, solved):
    _low, _high = solved()["wage_m1_u"], solved()["wage_m5_u"]
    predicted(
        guess.value,
        f"The match that produces {5 if _low > _high else 17}",
        f"It pays {max(_low, _high):.2f}, against {min(_low, _high):.2f}. A good firm can match "
        "many later offers, so its job comes with raises. The worker pays for them up front.",
    )


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ## The wage of every contract

    Each line is for one outside option: unemployment, or the best rival match that she has had.
    Raise α until better matches always pay more. Then put it back, and raise the floor. Which wages
    does the floor move, besides those that lay below it?
    """)


@app.cell(hide_code=True)
def _():
    power = remembered("power", mo.ui.slider)(
        0.05, 0.95, 0.05, value=0.25, label="Bargaining power α", show_value=True
    )
    floor = remembered("floor", mo.ui.slider)(
        0, 16, 0.5, value=0, label="Minimum wage", show_value=True
    )
    mo.hstack([power, floor], justify="start", wrap=True)
    return floor, power


@app.cell(hide_code=True)
def contracts(PRODUCTS, floor, power, solved):
    _at = solved(bargaining_power=power.value, minimum_wage=floor.value)
    _wages = Chart("Wages by match and outside option", "The match's product", "Wage")
    for _option, _label, _color in (
        ("u", "unemployment", "C0"),
        ("o2", "a rival of 8", "C1"),
        ("o4", "a rival of 14", "C2"),
    ):
        _line = [_at.get(f"wage_m{_match}_{_option}") for _match in range(1, 7)]
        _wages.line(PRODUCTS, _line, _label, _color, marker="o")
    _wages.level(floor.value).limits((4, 21), (None, 21))
    _floors = np.arange(0, 16.1, 0.5)
    _rows = [solved(bargaining_power=power.value, minimum_wage=_floor) for _floor in _floors]
    _values = Chart("Who gains from a floor?", "Minimum wage", "Lifetime value")
    _values.line(_floors, [_row["welfare_unemployed"] for _row in _rows], "a seeker")
    _values.line(_floors, [_row["welfare_firms"] for _row in _rows], "a firm with a worker", "C1")
    _cuts = (
        f"Of all moves between jobs, {_at['wage_cut_share']:.0%} come with a pay cut."
        if _at["wage_cut_share"]
        else "Nobody takes a pay cut to change jobs."
    )
    mo.vstack(
        [
            mo.hstack([_wages, _values.upright(floor.value)], widths="equal"),
            mo.md(
                f"The mean wage is **{_at['mean_wage']:.2f}** and unemployment is "
                f"{_at['unemployment_rate']:.1%}. {_cuts}"
            ),
        ]
    )


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ### Exercise 1

    Start with no search on the job. The worker's outside option is then worth a steady wage of
    `reservation`, and the match produces `product`. Return the wage at a bargaining `power`, under
    a `floor`. Replace `None` with your answer, and run the cell.
    """)


@app.function
def nash_wage(product, reservation, power, floor):
    return None


@app.cell(hide_code=True)
def _(PRODUCTS, solved):
    _cases = []
    for _power, _floor, _match in ((0.25, 0, 6), (0.6, 0, 5), (0.25, 13, 5), (0.25, 13, 6)):
        _at = solved(bargaining_power=_power, minimum_wage=_floor, **{"contact_rate.employed": 0})
        _given = {"product": PRODUCTS[_match - 1], "reservation": 0.01 * _at["welfare_unemployed"]}
        _cases.append((_given | {"power": _power, "floor": _floor}, _at[f"wage_m{_match}_u"]))
    mark_1 = mark(
        nash_wage,
        _cases,
        hint="she gets her share of what the match adds, unless the law gives more.",
    )
    mo.vstack([mark_1])


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ### Exercise 2

    Now let firms bid. A worker's employer produces `employer`, and her wage rests on an earlier
    rival of `outside`. She meets a firm that would produce `rival`. Return `"move"`, `"raise"` or
    `"nothing"`. Ties count: she moves only to a better match, and only a better bid lifts her pay.
    """)


@app.function
def outcome(rival, employer, outside):
    return None


@app.cell(hide_code=True)
def _():
    mark_2 = mark(
        outcome,
        [
            ({"rival": _rival, "employer": _employer, "outside": _outside}, _result)
            for _rival, _employer, _outside, _result in (
                (14, 11, 5, "move"),
                (8, 11, 5, "raise"),
                (5, 11, 8, "nothing"),
                (11, 11, 5, "raise"),
                (8, 11, 8, "nothing"),
                (14, 14, 14, "nothing"),
                (20, 17, 17, "move"),
                (17, 20, 14, "raise"),
                (8, 5, 5, "move"),
                (14, 20, 17, "nothing"),
            )
        ],
        one_of=("move", "raise", "nothing"),
        hint="compare the rival with her employer first, and then with her old outside option.",
    )
    mo.vstack([mark_2])


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    ## Workers who do not play along

    The equilibrium says that workers take those pay cuts gladly. Suppose that they are too proud.

    ### Exercise 3

    Write this rule of thumb: out of work, take any job that pays at least 2 dollars; in work, never
    move for less pay. `own_wage` is `None` for someone out of work. Once your rule is right,
    sixteen economies of 2,000 workers follow it, and are tested against the equilibrium.
    """)


@app.function
def takes_job(offered_wage, own_wage):
    return None


@app.cell(hide_code=True)
def _():
    mark_3 = mark(
        takes_job,
        [
            ({"offered_wage": _offered, "own_wage": _own}, _taken)
            for _offered, _own, _taken in (
                (3.1, None, True),
                (2.0, None, True),
                (1.25, None, False),
                (6.7, 8.0, False),
                (8.0, 8.0, True),
                (1.5, 1.25, True),
            )
        ],
        hint="treat the two cases apart, with `if own_wage is None`.",
    )
    mo.vstack([mark_3])
    return (mark_3,)


@app.cell
def _(mark_3):
    class Proud(Worker):
        def accepts(self, offer):
            return bool(takes_job(offer.wage_hourly, self.wage_hourly))

    _workers = Proud if mark_3.status == "right" else Worker
    market = LaborMarket("flinn_mabli", {"preset": "worked_example"}, worker_class=_workers)
    verdict = market.check(periods=18)
    return (verdict,)


@app.cell(hide_code=True)
def _(mark_3, verdict):
    _rows = verdict.table.filter(
        verdict.table["statistic"].is_in(["unemployment_rate", "mean_wage", "mean_log_wage"])
    )
    _who = "your rule" if mark_3.status == "right" else "the model's own rule"
    mo.md(
        f"**Workers who follow {_who}.** {verdict.remarks()[-1]}\n\n"
        "| Statistic | Equilibrium | Agents | Standard error |\n|---|---|---|---|\n"
        + "".join(
            f"| {_row[0]} | {_row[1]:.4f} | {_row[2]:.4f} | {_row[3]:.4f} |\n"
            for _row in _rows.rows()
        )
    )


@app.cell(hide_code=True)
def _():
    mo.md(r"""
    **To discuss.** The firms here still bid as if workers were not proud. How would they answer
    pride? And a floor stops workers from buying their way into good firms with a low first wage.
    Does that help them or hurt them?
    """)


if __name__ == "__main__":
    app.run()
