"""Labels and units of the statistics that only this model has."""

from abm.engine.statistics import Measure
from abm.models.drechsel_grau.labels import JOB_TYPE_WORDS, JOB_TYPES

MEASURES = {
    "long_term_share": Measure("Long-term share of the unemployed", "share", over="unemployed"),
    "job_finding_rate_short_term": Measure("Job-finding rate of the short-term unemployed", "rate"),
    "job_finding_rate_long_term": Measure("Job-finding rate of the long-term unemployed", "rate"),
    "layoffs": Measure(
        "Jobs that the floor ends as the quarter starts, per head", "share", over="people"
    ),
    **{
        f"{job_type}_layoffs": Measure(
            f"{words} jobs that the floor ends as the quarter starts, per head", "share", "people"
        )
        for job_type, words in zip(JOB_TYPES, JOB_TYPE_WORDS, strict=True)
    },
    "mean_log_skill": Measure("Mean log skill of the employed", "log", over="jobs", money="log"),
    "mean_log_wage_share": Measure(
        "Mean log of the wage over the product", "log", over="jobs", money="none"
    ),
    "mean_log_productivity": Measure(
        "Mean log productivity of jobs", "log", over="jobs", money="none"
    ),
    "mean_log_hours": Measure("Mean log weekly hours", "log", over="jobs", money="none"),
    "mean_log_earnings": Measure("Mean log gross earnings", "log", over="jobs", money="log"),
    "mean_log_net_earnings": Measure("Mean log net earnings", "log", over="jobs", money="log"),
    "mean_log_income": Measure("Mean log income of the employed", "log", over="jobs", money="log"),
    "share_below_8_50": Measure(
        "Share of jobs that pay under 8.50 an hour", "share", over="jobs", money="line"
    ),
    "earnings": Measure("Gross earnings per head", "money_monthly"),
    "disposable_income": Measure("Disposable income per head", "money_monthly", over="people"),
    "disposable_income_net_of_prices": Measure(
        "Disposable income per head, net of the rise in prices", "money_monthly", over="people"
    ),
    "price_rise": Measure("Rise in prices that pays for the floor", "share", over="output"),
    "fiscal_balance": Measure("Taxes less transfers per head", "money_monthly"),
    "welfare": Measure("Mean lifetime value, in work or not", money="none"),
    "vacancy_rate": Measure("Vacancies over vacancies and jobs", "share"),
}
