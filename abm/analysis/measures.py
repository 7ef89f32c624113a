"""Labels and units of the statistics and indicators that are computed from a person table."""

import re

from abm.engine.statistics import Measure, measure_of

MEASURES: dict[str, Measure] = {
    "sd_wage": Measure("Standard deviation of hourly wages", "money_hourly"),
    "wage_p50": Measure("Median hourly wage", "money_hourly"),
    "wage_p90_p10": Measure("Wage ratio, 90th to 10th percentile"),
    "wage_p90_p50": Measure("Wage ratio, 90th percentile to median"),
    "wage_p50_p10": Measure("Wage ratio, median to 10th percentile"),
    "wage_gini": Measure("Gini coefficient of hourly wages"),
    "low_pay_share": Measure("Jobs below two thirds of the median wage", "share"),
    "share_below_minimum_wage": Measure("Share of jobs below the minimum wage", "share"),
    "bite": Measure("Jobs paid below the reform's floor", "share"),
    "spike": Measure("Jobs within a cent of the floor", "share"),
    "mean_earnings": Measure("Mean earnings of the employed", "money_monthly"),
    "mean_log_earnings": Measure("Mean log earnings of the employed", "log"),
    "mean_employer_productivity": Measure("Mean productivity of the employer"),
    "gender_pay_gap": Measure("Gender gap in mean hourly wages", "share"),
    "gender_gap_in_employment": Measure("Gender gap in employment rates", "share"),
    "gender_gap_in_hours": Measure("Gender gap in hours of the employed", "share"),
    "gender_gap_in_earnings": Measure("Gender gap in earnings per head", "share"),
    "earnings_per_head": Measure("Earnings per head", "money_monthly"),
    "mean_income": Measure("Mean equivalised income", "money_monthly"),
    "income_p50": Measure("Median equivalised income", "money_monthly"),
    "income_gini": Measure("Gini coefficient of equivalised income"),
    "poverty_rate": Measure("Poverty rate, moving line", "share"),
    "poverty_gap": Measure("Poverty gap, moving line", "share"),
    "poverty_rate_fixed_line": Measure("Poverty rate, baseline's line", "share"),
    "poverty_gap_fixed_line": Measure("Poverty gap, baseline's line", "share"),
}


def describe(name: str) -> Measure:
    """Return the label and unit of a statistic of the person table."""
    stem = name.partition(".")[0]
    own = {}
    if match := re.fullmatch(r"wage_p(\d+)", stem):
        own[stem] = Measure(f"Hourly wage at percentile {match[1]}", "money_hourly")
    elif re.fullmatch(r"share_(below|above)_[\d_]+", stem):
        words = stem.removeprefix("share_").replace("_", " ", 1).replace("_", ".")
        own[stem] = Measure(f"Share of jobs paid {words}", "share")
    return measure_of(name, own | MEASURES)
