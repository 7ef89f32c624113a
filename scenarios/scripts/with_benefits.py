"""A floor together with a slower withdrawal of benefits, and who gains from the two."""

import abm

scenario = abm.Scenario(
    title="10 euros, and 60% of earnings withdrawn in place of 80%",
    model="drechsel_grau",
    workers=200_000,
    steps=[abm.Step(date="2015-01-01", minimum_wage=10.00, set={"withdrawal_rate": 0.6})],
)
result = abm.run(scenario, out="outputs/with_benefits", overwrite=True)

print(abm.indicators(result).gains_by_decile.select("decile", "difference", "standard_error"))
print(
    f"The budget changes by {result.summary['totals']['fiscal_balance_yearly']:,.0f} euros a year."
)
