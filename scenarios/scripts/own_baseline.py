"""A baseline with a floor of its own: what did the step to 12 euros add?"""

import abm

scenario = abm.Scenario(
    title="The step from 10.45 to 12 euros",
    model="drechsel_grau",
    start="2022-07-01",
    end="2030-01-01",
    workers=200_000,
    deflator="germany_wages",
    baseline_steps=[abm.Step(date="2022-07-01", minimum_wage=10.45, indexed_to="wages")],
    steps=[abm.Step(date="2022-10-01", minimum_wage=12.00, indexed_to="wages")],
)
print(abm.run(scenario, out="outputs/own_baseline", overwrite=True))
