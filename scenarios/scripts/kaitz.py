"""A floor at 60% of the median wage of full-time workers, and the amount that this gives."""

import abm

scenario = abm.Scenario(
    title="60% of the full-time median",
    model="drechsel_grau",
    start="2022-01-01",
    end="2030-01-01",
    workers=200_000,
    deflator="germany_wages",
    steps=[abm.Step(date="2023-01-01", kaitz=0.60, kaitz_base="full_time", indexed_to="wages")],
)
result = abm.run(scenario, out="outputs/kaitz", overwrite=True)

print(f"The floor starts at {result.summary['steps'][0]['nominal']:.2f} euros of 2023.")
