"""A model's `beside_a_floor` holds on both sides, so a floor of a cent does next to nothing."""

import pytest

import abm
from abm.scenario.prepare import prepare
from abm.scenario.reader import Source

SMALL = {"skill": "low"}
CENT = {"date": "2006-01-01", "minimum_wage": 0.01}


def scenario(**keys):
    keys = {"steps": [CENT], "parameters": SMALL} | keys
    return abm.Scenario(model="bradley_kuegler", start="2005-11-01", end="2006-06-01", **keys)


def bans(**keys):
    return {
        not timeline.policy(period)["negative_wages"]
        for setup in prepare(Source(scenario(**keys))).values()
        for timeline in setup.timelines
        for period in (-1, 0, 5)
    }


def test_any_floor_in_any_arm_or_rollout_sets_the_defaults_of_all():
    assert bans() == {True}
    assert bans(steps=[], baseline_steps=[CENT]) == {True}
    assert bans(steps=[], parameters=SMALL | {"minimum_wage": 1}) == {True}
    assert bans(steps=[], rollouts={"none": {}, "cent": {"steps": [CENT]}}) == {True}


def test_without_a_floor_or_against_the_users_word_nothing_is_set():
    assert bans(steps=[CENT | {"minimum_wage": 0}]) == {False}
    assert bans(parameters=SMALL | {"negative_wages": True}) == {False}


def test_in_a_sweep_the_first_cent_does_no_more_than_the_second():
    def changes(**settings):
        swept = abm.sweep("bradley_kuegler", {"minimum_wage": "0:0.02:0.01"}, SMALL | settings)
        return swept.table["unemployment_rate"].diff()[1:]

    first, second = changes()
    assert first == pytest.approx(second, rel=0.05)
    assert changes(negative_wages=True)[0] / first > 100


@pytest.mark.slow
def test_a_cent_does_next_to_nothing_in_a_run(tmp_path):
    run = abm.run(scenario(workers=20_000, replications=1), out=tmp_path / "run")
    assert abs(run.summary["long_run"]["unemployment_rate"]["difference"]) < 1e-4
    assert abs(run.summary["effects"]["unemployment_rate"]["difference"]) < 5e-4
    assert any("negative_wages is set to false" in note for note in run.summary["notes"])
    used = {at["name"]: at for at in run.store.description["parameters"]}["negative_wages"]
    assert (used["value"], used["provenance"]) == (False, "the default beside a floor")


@pytest.mark.slow
def test_a_cent_does_next_to_nothing_in_a_comparison_from_another_model():
    other = scenario().replace(model="mueller", parameters={})
    table = abm.compare(other, ["bradley_kuegler"]).table
    assert table.height == 1
    assert table["employment_percent"].abs().max() < 0.01
