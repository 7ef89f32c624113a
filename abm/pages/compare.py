"""The page of a comparison between models."""

import polars as pl

from abm.pages.charts import dots, lines
from abm.pages.page import PageChart, PageTable, Points, Section, render_page
from abm.studies.compare.result import OUTCOMES, ComparisonResult, ModelAnswer


def comparison_page(result: ComparisonResult) -> str:
    """Return the range of answers, and each model's path over time."""
    inside = [answer for answer in result.answers if not answer.outside_range]
    outside = [answer for answer in result.answers if answer.outside_range]
    before, after = result.kaitz_indices
    lead = (
        f"The floor goes from {before:.0%} to {after:.0%} of the baseline's median hourly wage. "
        "Once every adjustment is over, the models' answers span:"
    )
    sections = [
        Section(
            "The finding",
            [
                lead,
                Points(result.findings()),
                _range_chart(result, inside),
                PageTable("Each model", result.shown()),
            ],
        ),
        Section("Over time", [_path_chart(name, inside) for name in OUTCOMES]),
        Section(
            "Outside the range",
            [
                *(f"{answer.label}: {answer.outside_range}" for answer in outside),
                *(_path_chart(name, outside) for name in ("employment", "wage")),
            ],
        ),
        Section(
            "Assumptions and limits",
            [
                Points(result.caveats()),
                Points(
                    [
                        f"{at.label}: {' '.join(at.about.limits)}"
                        for at in result.answers
                        if at.about.limits
                    ]
                ),
            ],
        ),
    ]
    return render_page(result.title, "One reform through several models.", sections)


def _range_chart(result: ComparisonResult, answers: list[ModelAnswer]) -> PageChart | None:
    rows = [
        {"label": OUTCOMES[name], "series": answer.label, "value": answer.long_run[name], **span}
        for name, span in result.ranges.items()
        for answer in answers
    ]
    if not rows:
        return None
    caption = "Each mark is one model, and the line is their range."
    return dots(
        "The range of answers", pl.DataFrame(rows), "% change in the long run", caption, wide=True
    )


def _path_chart(name: str, answers: list[ModelAnswer]) -> PageChart | None:
    rows = [
        {"x": day, "series": answer.label, "value": changes[name]}
        for answer in answers
        for day, changes in answer.path.items()
        if changes[name] is not None
    ]
    if not rows:
        return None
    order = [answer.label for answer in answers]
    caption = "Analytic paths, with the same steps as shares of each model's median wage."
    return lines(
        OUTCOMES[name],
        pl.DataFrame(rows),
        None,
        "% change",
        caption,
        steps=True,
        zero=True,
        order=order,
    )
