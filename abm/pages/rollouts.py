"""The page of several rollouts against one baseline."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from abm.pages.charts import by_series, lines
from abm.pages.page import Block, PageTable, Points, Section, Verdict, render_page
from abm.pages.paths import NOISE, effect_series, path_of
from abm.pages.units import shown
from abm.results.wording import subtitle
from abm.studies.design.result import DesignResult
from abm.studies.run.findings import deflator_finding, findings, joblessness, verdict
from abm.studies.run.result import RolloutsResult

_PATHS = ("unemployment_rate", "mean_wage", "total_hours", "output", "fiscal_balance")


def rollouts_page(result: RolloutsResult) -> str:
    """Return the rollouts side by side."""
    first = next(iter(result.runs.values()))
    below = subtitle(first.summary["model"], first.store.about)
    return render_page(result.title, below, _sections(result))


def design_page(result: DesignResult) -> str:
    """Return a designed path beside even steps and one step at once."""
    best = result.runs["best"]
    first, *rest = result.findings()
    lead: list[Block] = [
        Verdict(first, result.meets_cap),
        Points(rest),
        PageTable("The best path", result.table),
    ]
    below = subtitle(best.summary["model"], best.store.about)
    return render_page(result.runs.title, below, _sections(result.runs, lead, "runs/"))


def _sections(
    result: RolloutsResult, lead: Sequence[Block] = (), folder: str = ""
) -> list[Section]:
    """Return the page's sections, after `lead`. Each rollout's full report is under `folder`."""
    first = next(iter(result.runs.values()))
    about, runs = first.store.about, result.runs.items()
    floors = [
        by_series(path_of(run, "minimum_wage"), "date", {name: "reform"}) for name, run in runs
    ]
    charts: list[Block] = [
        lines(
            "The minimum wage",
            pl.concat(floors),
            None,
            shown("minimum_wage", about).level_unit,
            steps=True,
        )
    ]
    for statistic in _PATHS:
        look = shown(statistic, about)
        data = pl.concat(
            effect_series(path_of(run, statistic), name, look.scale) for name, run in runs
        )
        caption = "Reform less baseline." + f" Bands: {NOISE}." * bool(data["low"].count())
        charts.append(
            lines(
                f"{look.label}: each rollout's effect",
                data,
                None,
                look.change_unit,
                caption,
                zero=True,
            )
        )
    each = [
        Section(
            f"Rollout: {name}",
            [
                Points(findings(run.summary, about)),
                Verdict(verdict(run.summary["check"]), run.passed),
                *deflator_finding(run.summary, about),
                f"The full report, with who gains, is {folder}{name}/report.html.",
            ],
        )
        for name, run in runs
    ]
    table = PageTable(
        "Each rollout against the same baseline",
        result.shown(),
        f"Among the agents: the rise in unemployment at the analytic path's peak, and the "
        f"effects on {first.summary['end']}.",
    )
    notes = dict.fromkeys(note for _, run in runs for note in run.summary["notes"])
    return [
        Section("The finding", [*lead, _finding(result), table]),
        Section("Over time", charts),
        *each,
        Section("Assumptions and limits", [Points(list(notes))]),
    ]


def _finding(result: RolloutsResult) -> Points:
    sentences = []
    for name, run in result.runs.items():
        rise = 100 * path_of(run, "unemployment_rate")["analytic"].to_numpy()
        if np.isfinite(rise).all():
            peak = (
                f"rises by at most {rise.max():.2f} percentage points"
                if rise.max() > 1e-5
                else "never rises"
            )
            sentences.append(
                f"Under “{name}”, on the analytic path, {joblessness(run.store.about)} {peak}, and "
                f"ends {rise[-1]:+z.2f} points from the baseline."
            )
    return Points(sentences)
