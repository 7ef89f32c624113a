from pathlib import Path

import pytest

import abm
from abm.analysis.weighted import quantile
from abm.models import load_model


def scenario(model, floor, **keys):
    steps = [abm.Step(date="2015-01-01", minimum_wage=floor)]
    return abm.Scenario(model=model, steps=steps, end="2016-01-01", **keys)


@pytest.mark.parametrize("baseline_floor", [0, 11])
def test_the_same_model_in_other_money_gives_the_same_percentages(toy, tmp_path, baseline_floor):
    dearer = tmp_path / "dearer.py"
    text = Path(toy).read_text().replace('"wage_scale", 1.0', '"wage_scale", 3.0')
    dearer.write_text(text.replace('name = "toy"', 'name = "dearer"'))
    reform = scenario(toy, 12, parameters={"minimum_wage": baseline_floor})
    result = abm.compare(reform, ["toy", str(dearer)])
    own, other = result.answers
    before, after = (abm.solve(toy, {"minimum_wage": at}).statistics for at in (baseline_floor, 12))
    assert own.long_run["wage"] == pytest.approx(
        100 * (after["mean_wage"] / before["mean_wage"] - 1)
    )
    assert other.floors_hourly == pytest.approx((3 * baseline_floor, 36))
    assert other.long_run == pytest.approx(own.long_run)
    assert [*other.path.values()][-1] == pytest.approx([*own.path.values()][-1])
    assert own.long_run["hours"] is None


def test_a_reform_of_one_models_settings_leaves_the_others_out(toy):
    steps = [abm.Step(date="2015-01-01", set={"finding_rate": 0.4})]
    result = abm.compare(abm.Scenario(model=toy, steps=steps), ["toy", "drechsel_grau"])
    assert "finding_rate" in result.left_out["drechsel_grau"]


def test_the_scenarios_own_settings_stand_beside_the_models_variants():
    settings = {"bargaining_power": 0.3}
    result = abm.compare(scenario("flinn_mabli", 7, parameters=settings), ["flinn_mabli"])
    before, after = (
        abm.solve("flinn_mabli", settings | at).statistics for at in ({}, {"minimum_wage": 7})
    )
    own = result.answers[0]
    assert own.label == "flinn_mabli, as in the scenario"
    assert own.floors_hourly == pytest.approx((5.15, 7))
    assert own.long_run["wage"] == pytest.approx(
        100 * (after["mean_wage"] / before["mean_wage"] - 1)
    )
    assert len(result.answers) > 1


@pytest.mark.slow
def test_all_five_models_answer_at_the_same_kaitz_index(tmp_path):
    result = abm.compare(scenario("drechsel_grau", 8.5), out=tmp_path)
    table = result.table
    assert table.filter(model="di_nola").height == 2
    assert table["model"].n_unique() == 5
    assert table.filter(in_range=False)["model"].to_list() == ["bradley_kuegler"]
    assert table.filter(model="di_nola")["output_percent"].count() == 0
    inside = table.filter(in_range=True)["employment_percent"]
    assert result.ranges["employment"] == {"low": inside.min(), "high": inside.max()}
    for name in ("flinn_mabli", "mueller"):
        model = load_model(name)
        wages = model.solve(model.params(minimum_wage=0)).wages
        kaitz = table.filter(model=name)["reform_floor"][0] / quantile(
            wages.wage_hourly, wages.mass, 0.5
        )
        assert kaitz == pytest.approx(result.kaitz_indices[1])
