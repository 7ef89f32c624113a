"""Amounts in the money of their day, announced in advance."""

import abm

scenario = abm.Scenario(
    title="Two announced steps to 12 euros",
    model="drechsel_grau",
    start="2014-01-01",
    end="2026-01-01",
    workers=200_000,
    deflator="germany_wages",
    steps=[
        abm.Step(date="2015-01-01", announced="2014-07-01", minimum_wage=8.50),
        abm.Step(date="2018-01-01", announced="2016-07-01", minimum_wage=12.00),
    ],
)
result = abm.run(scenario, out="outputs/amounts", overwrite=True)

unemployment = result.paths.filter(statistic="unemployment_rate")
print(unemployment.select("date", "baseline", "reform", "low", "high").gather_every(8))
