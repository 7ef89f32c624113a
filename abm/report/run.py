"""The page of a run."""

import polars as pl

from abm.engine.contract import About
from abm.report import distribution
from abm.report.charts import by_series, dots, lines
from abm.report.page import Block, Chart, Points, Section, Table, Verdict, render_page
from abm.report.units import shown
from abm.studies.indicators import indicators
from abm.studies.results import cell_text
from abm.studies.run.findings import deflator_finding, findings, verdict
from abm.studies.run.result import RunResult, steps_table
from abm.studies.wording import currency_name, money_name, month_text, period_name, rounded_count

NOISE = "95% interval, simulation noise only"

_PATHS = (
    "unemployment_rate",
    "employment_rate",
    "mean_wage",
    "total_hours",
    "mean_hours",
    "output",
)
_MORE_PATHS = ("marginal_share", "share_at_minimum_wage", "job_finding_rate")
_BY_GROUP = ("unemployment_rate", "mean_wage", "mean_hours", "welfare")


def run_page(run: RunResult) -> str:
    """Return the report: the finding first, and the assumptions last."""
    summary, about = run.summary, run.store.about
    people = indicators(run)
    check = Verdict(verdict(summary["check"]), run.passed)
    warnings = [Verdict(note, False) for note in summary["notes"] if note.startswith("Warning")]
    sections = [
        Section(
            "The finding",
            [
                Points(findings(summary, about)),
                check,
                *warnings,
                *deflator_finding(summary, about),
                *(
                    [f"Read this with the model's limits: {about.limits[0]}"]
                    if about.limits
                    else []
                ),
                _effects_table(run),
            ],
        ),
        Section("The floor", _floor(run)),
        Section("Over time", _over_time(run)),
        Section("By group", _by_group(run)),
        Section("Who gains", distribution.who_gains(people, about)),
        Section("Wages", distribution.wages(run, people)),
        Section("Firms", distribution.firms(people)),
        Section("The budget", _budget(run)),
        Section("The check", [check, *_check(run)]),
        Section("Assumptions and limits", _assumptions(run, distribution.left_out(people))),
    ]
    return render_page(summary["title"], subtitle(summary["model"], about), sections)


def subtitle(model: str, about: About) -> str:
    """Return the line that says which model spoke, of whom, and in what money."""
    return f"{about.title} ({model}). Population: {about.population}. Money: {money_name(about)}."


def path_of(run: RunResult, name: str) -> pl.DataFrame:
    """Return one statistic's rows of the paths, with the analytic difference."""
    rows = run.paths.filter(statistic=name)
    return rows.with_columns(analytic=pl.col("analytic_reform") - pl.col("analytic_baseline"))


def effect_series(path: pl.DataFrame, series: str, scale: float) -> pl.DataFrame:
    """Return the agents' difference and its interval, for `lines`."""
    bounds = {"low": "low", "high": "high"}
    if "parameter_low" in path.columns:
        bounds |= {"outer_low": "parameter_low", "outer_high": "parameter_high"}
    scaled = {
        name: pl.col(column) * scale for name, column in ({"value": "difference"} | bounds).items()
    }
    return path.select(x="date", series=pl.lit(series), **scaled)


def _effect_chart(run: RunResult, name: str, total: bool = False) -> Chart:
    about, path = run.store.about, path_of(run, name)
    look = shown(name, about)
    label, scale, unit = look.label, look.scale, look.change_unit
    if total:
        label, scale = label.removesuffix(" per head"), about.population_size * 12 / 1e9
        unit = f"billion {money_name(about)} a year"
    series = [
        effect_series(path, "Agents", scale),
        by_series(path, "date", {"Analytic": "analytic"}, scale),
    ]
    caption = (
        f"Reform less baseline. Band: {NOISE}." if path["low"].count() else "Reform less baseline."
    )
    if "parameter_low" in path.columns:
        caption += " Light band: 95% of the analytic effects over draws of the parameters."
    data = pl.concat(series, how="diagonal")
    return lines(f"{label}: the reform's effect", data, None, unit, caption, zero=True)


def _level_chart(run: RunResult, name: str) -> Chart:
    look = shown(name, run.store.about)
    columns = {"Baseline": "baseline", "Reform": "reform", "Analytic": "analytic_reform"}
    data = by_series(path_of(run, name), "date", columns, look.scale)
    return lines(look.label, data, None, look.level_unit, "The analytic line is the reform's.")


def _effects_table(run: RunResult) -> Table:
    summary, rows = run.summary, []
    for name, effect in summary["effects"].items():
        look, level = shown(name, run.store.about), effect["baseline"]
        lasting = (summary["long_run"] or {}).get(name, {}).get("difference")
        rows.append(
            {
                "Statistic": f"{look.label} ({look.level_unit})",
                "Baseline": look.level(level),
                "Reform": look.level(effect["reform"]),
                "Difference": look.change(effect["difference"], level),
                NOISE: look.span(effect["low"], effect["high"], level),
                "95% over parameter draws": look.span(
                    effect.get("parameter_low"), effect.get("parameter_high"), level
                ),
                "Long run, analytic": look.change(lasting, level),
            }
        )
    table = pl.DataFrame(rows, infer_schema_length=None)
    return Table(
        f"In {month_text(summary['end'])}",
        table.select(column for column in table if column.count()),
        "The baseline is the same people, with the same luck, without the reform. Differences of "
        "percentages are in percentage points. Simulation noise shrinks with more agents, and says "
        "nothing about whether the model is right.",
    )


def _floor(run: RunResult) -> list[Block | None]:
    about, summary = run.store.about, run.summary
    real, blocks = path_of(run, "minimum_wage"), []
    if real["reform"].sum() or real["baseline"].sum():
        floors = [by_series(real, "date", {"Reform": "reform", "Baseline": "baseline"})]
        if summary["deflator"]:
            last_step = max((step["period"] for step in summary["steps"]), default=0)
            nominal = path_of(run, "minimum_wage_nominal").filter(
                pl.col("period") < last_step + 12 // about.period_months
            )
            floors.append(by_series(nominal, "date", {"As in law": "reform"}))
        bases = {"All employed": "kaitz_index", "Full time": "kaitz_index_full_time"}
        kaitz = [
            by_series(path_of(run, at), "date", {name: "reform"}, 100) for name, at in bases.items()
        ]
        caption = f"In {money_name(about)}" + (
            "; the amount in law is not deflated." if summary["deflator"] else "."
        )
        blocks = [
            lines(
                "The minimum wage",
                pl.concat(floors),
                None,
                f"{currency_name(about)} an hour",
                caption,
                steps=True,
            ),
            lines(
                "Kaitz index",
                pl.concat(kaitz),
                None,
                "% of the median hourly wage",
                "The reform's floor over the baseline's median wage.",
                steps=True,
            ),
        ]
    return [
        *blocks,
        Table(
            "The reform's steps", steps_table(summary["steps"]), folded=len(summary["steps"]) > 5
        ),
        Table("The baseline's steps", steps_table(summary["baseline_steps"]), folded=True),
    ]


def _over_time(run: RunResult) -> list[Block | None]:
    moving = run.paths.group_by("statistic").agg(pl.col("reform").n_unique() > 1)
    present = {"unemployment_rate", *moving.filter("reform")["statistic"]}
    names = [name for name in _PATHS if name in present]
    if "total_hours" in present and "mean_hours" in present:
        names.remove("mean_hours")
    rates = [path_of(run, name)["reform"] for name in ("employment_rate", "unemployment_rate")]
    if "employment_rate" in names and ((rates[0] + rates[1] - 1).abs() < 1e-9).all():
        names.remove("employment_rate")
    charts = [draw(run, name) for name in names for draw in (_level_chart, _effect_chart)]
    return [
        f"Each {period_name(run.store.about)}, counted over all agents. The dashed line is what "
        "the model's equations give without any agents; the two should agree.",
        *charts,
        *(_effect_chart(run, name) for name in _MORE_PATHS if name in present),
        _present_values(run),
    ]


def _present_values(run: RunResult) -> Table:
    rows: dict[str, dict[str, str | None]] = {}
    for row in run.summary["present_values"]:
        look, years = shown(row["statistic"], run.store.about), row["horizon_years"]
        relative = (
            look.scale == 1 and row["statistic"] != "fiscal_balance" and row["percent"] is not None
        )
        unit = "%" if relative else look.change_unit
        horizon = {None: "For ever", 0: "On impact", 1: "1 year"}.get(years, f"{years} years")
        cells = rows.setdefault(row["statistic"], {"Statistic": f"{look.label} ({unit})"})
        cells[horizon] = f"{row['percent']:+z.2f}" if relative else look.change(row["difference"])
    return Table(
        "Present values by horizon",
        pl.DataFrame(list(rows.values())),
        "The change in the discounted mean from the first step to each horizon, on the analytic "
        "paths and at the model's discount factor.",
    )


def _by_group(run: RunResult) -> list[Block | None]:
    about, blocks = run.store.about, []
    for stem in _BY_GROUP:
        look = shown(stem, about)
        names = {
            at.replace("_", " ").replace(".", ", "): f"{stem}.{at}" for at in about.statistic_groups
        }
        paths = [
            effect_series(path_of(run, name), group, look.scale) for group, name in names.items()
        ]
        if not paths or not (data := pl.concat(paths))["value"].abs().sum():
            continue
        last = data.filter(pl.col("x") == pl.col("x").max())
        blocks += [
            lines(
                f"{look.label}: effect by group",
                data.select("x", "series", "value"),
                None,
                look.change_unit,
                "Reform less baseline.",
                zero=True,
            ),
            dots(
                f"{look.label}: effect in {month_text(run.summary['end'])}",
                last.select("value", "low", "high", label="series"),
                look.change_unit,
                f"Lines: {NOISE}." if last["low"].count() else "",
            ),
        ]
    return [*blocks]


def _budget(run: RunResult) -> list[Block | None]:
    names = ("fiscal_balance", "tax_revenue", "transfers", "subsidies")
    known = [name for name in names if path_of(run, name)["reform"].abs().sum()]
    if not known:
        return ["This model has no taxes, transfers or subsidies."]
    return [
        f"Totals for all {rounded_count(run.store.about.population_size)} people whom the model "
        "describes. They hold what workers pay and receive, and not employers' contributions, "
        "taxes on profits or consumption, or the public sector's own wage bill.",
        *(_effect_chart(run, name, total=True) for name in known),
    ]


def _check(run: RunResult) -> list[Block | None]:
    return [
        "The agents search and work one by one, and the model's equations say what their totals "
        "should be. The check cuts both arms' paths into windows and tests each statistic's gap in "
        "each window against simulation noise, measured on 16 further small economies. It shows "
        "that the agents do what the model says, not that the model describes the world.",
        Table("The largest gaps", pl.DataFrame(run.summary["check"]["failures"])),
    ]


def _assumptions(run: RunResult, left_out: list[str]) -> list[Block | None]:
    summary, about = run.summary, run.store.about
    parameters = [
        row | {"value": cell_text(row["value"])} for row in run.store.description["parameters"]
    ]
    facts = [
        f"The model: {about.citation}",
        f"It describes {about.population_size:,.0f} people ({about.population_source}). The run "
        f"has {summary['workers']:,} agents, {summary['replications']} replications from seed "
        f"{summary['seed']}, and {summary['beliefs']} beliefs.",
    ]
    return [
        Points([*summary["notes"], *left_out, *facts]),
        Table("Every setting, and where it comes from", pl.DataFrame(parameters), folded=True),
    ]
