"""One amount, left alone or indexed each January to prices or to wages."""

import polars as pl

import abm

step = abm.Step(date="2015-01-01", minimum_wage=10.00)
scenario = abm.Scenario(
    title="Indexation of 10 euros",
    model="drechsel_grau",
    start="2014-01-01",
    end="2020-01-01",
    workers=200_000,
    deflator="germany_wages",
    rollouts={
        "frozen": abm.Rollout(steps=[step]),
        "prices": abm.Rollout(steps=[step.replace(indexed_to="prices")]),
        "wages": abm.Rollout(steps=[step.replace(indexed_to="wages")]),
    },
)
result = abm.run(scenario, out="outputs/indexation", overwrite=True)

last = result.table.filter(pl.col("period") == pl.col("period").max(), statistic="kaitz_index")
print(last.select("rollout", "date", kaitz_index="reform"))
