"""Our budget beside GETTSIM's for July 2010, item by item, on seeded random households."""

import numpy as np
import pandas as pd
import pytest

from abm.engine.settings import flatten
from abm.rules.tax_benefit.budget import CHILD_AGES, budgets
from abm.rules.tax_benefit.law import german_law
from tests.benchmarks.budgets import random_households

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]

DAY = "2010-07-01"
OF_EACH_PERSON = {
    "pension_contribution": "sozialversicherung.rente.beitrag.betrag_versicherter_m",
    "unemployment_contribution": "sozialversicherung.arbeitslosen.beitrag.betrag_versicherter_m",
    "health_contribution": "sozialversicherung.kranken.beitrag.betrag_versicherter_m",
    "care_contribution": "sozialversicherung.pflege.beitrag.betrag_versicherter_m",
    "child_benefit": "kindergeld.betrag_m",
    "need_without_housing": "arbeitslosengeld_2.regelsatz_m",
    "earnings_disregard": "arbeitslosengeld_2.anrechnungsfreies_einkommen_m",
    "means_tested_support": "arbeitslosengeld_2.anspruchshöhe_m",
}
OF_THE_TAX_UNIT = {
    "taxable_income_yearly": "einkommensteuer.gesamteinkommen_y_sn",
    "income_tax": "einkommensteuer.betrag_m_sn",
    "solidarity_surcharge": "solidaritätszuschlag.betrag_m_sn",
}
NOT_IN_OUR_LAW = ("elterngeld.betrag_m", "unterhaltsvorschuss.betrag_m")
DEDUCTION_OF_2004 = "einkommensteuer.abzüge.vorsorgeaufwendungen_regime_bis_2004_y_sn"
AT_THE_LIMITS = [400.0, 400.01, 800.0, 800.01]


@pytest.fixture(scope="module")
def sample():
    households, earnings = random_households(2000, seed=7)
    earnings[:40] = AT_THE_LIMITS * 10
    random = np.random.default_rng(8)
    ages = [random.integers(0, 18, count).tolist() for count in random.binomial(6, 0.18, 2000)]
    for name, band in CHILD_AGES.items():
        households[name] = [sum(age in band for age in own) for own in ages]
    ours = pd.DataFrame(budgets(german_law(), households, earnings))
    ours["need_without_housing"] = ours["need"] - households["housing_cost"]
    return households, earnings, ours, ages


@pytest.fixture(scope="module")
def theirs(sample):
    return gettsim_items(sample, NOT_IN_OUR_LAW)


@pytest.fixture(scope="module")
def theirs_without_the_deduction_of_2004(sample):
    return gettsim_items(sample, (*NOT_IN_OUR_LAW, DEDUCTION_OF_2004))


def test_lone_parents_have_children_of_every_age(sample):
    lone = [own for own, single in zip(sample[3], sample[0]["single"], strict=True) if single]
    assert {own[0] for own in lone if len(own) == 1} == set(range(18))
    assert any(len(own) == 2 and min(own) > 6 and max(own) > 15 for own in lone)


@pytest.mark.parametrize("item", [item for item in OF_EACH_PERSON if "support" not in item])
def test_items_that_do_not_depend_on_tax_are_equal(sample, theirs, item):
    assert theirs[item].max() > 0
    np.testing.assert_allclose(sample[2][item], theirs[item], rtol=0, atol=1e-6)


# GETTSIM rounds deductions up, and taxable income and each adult's tax down, to whole euros a
# year. It also joins the tariff's zones exactly, where the statute is up to 0.57 euros higher. For
# a couple that makes at most 2 × (1 + 0.57) + 0.45 × 2 euros a year.
ROUNDING_MONTHLY = 4.1 / 12


@pytest.mark.parametrize(
    ("item", "tolerance"),
    [
        ("taxable_income_yearly", 1.0),
        ("income_tax", ROUNDING_MONTHLY),
        ("solidarity_surcharge", 0.2 * ROUNDING_MONTHLY),
        ("means_tested_support", 1.2 * ROUNDING_MONTHLY),
    ],
)
def test_only_rounding_remains_without_the_deduction_of_2004(
    sample, theirs_without_the_deduction_of_2004, item, tolerance
):
    other = theirs_without_the_deduction_of_2004[item]
    assert (other > 0).sum() > 300
    np.testing.assert_allclose(sample[2][item], other, rtol=0, atol=tolerance)


def test_the_deduction_of_2004_lowers_the_tax_of_few_and_by_little(sample, theirs):
    excess = sample[2]["income_tax"] - theirs["income_tax"]
    assert excess.min() > -1e-6
    assert 0 < (excess > ROUNDING_MONTHLY).mean() < 0.05
    assert excess.max() < 7


def nested(flat):
    tree = {}
    for name, value in flat.items():
        *branches, leaf = name.split(".")
        node = tree
        for branch in branches:
            node = node.setdefault(branch, {})
        node[leaf] = value
    return tree


def person_rows(households, earnings, children):
    rows = []
    for number, (home, pay, ages) in enumerate(zip(households, earnings, children, strict=True)):
        man = len(rows)
        partner = -1 if home["single"] else man + 1
        adults = [(pay, partner)] + [(home["partner_earnings"], man)] * (partner >= 0)
        shared = {
            "hh_id": number,
            "wohnort_ost_hh": home["east"],
            "wohnen.bruttokaltmiete_m_hh": home["housing_cost"],
            "wohnen.wohnfläche_hh": 45.0,
        }
        for gross, spouse in adults:
            rows.append(
                shared
                | {
                    "alter": 40,
                    "einnahmen.bruttolohn_m": gross,
                    "familie.p_id_ehepartner": spouse,
                    "arbeitslosengeld_2.p_id_einstandspartner": spouse,
                    "einkommensteuer.gemeinsam_veranlagt": spouse >= 0,
                    "familie.alleinerziehend": spouse < 0 and bool(ages),
                    "sozialversicherung.pflege.beitrag.hat_kinder": bool(ages),
                }
            )
        parents = {
            "familie.p_id_elternteil_1": man,
            "familie.p_id_elternteil_2": partner,
            "kindergeld.p_id_empfänger": man,
        }
        rows += [shared | parents | {"alter": age} for age in ages]
    return rows


def gettsim_items(sample, switched_off):
    from gettsim import InputData, MainTarget, TTTargets, main

    names = OF_EACH_PERSON | OF_THE_TAX_UNIT
    asked = {
        "policy_date_str": DAY,
        "tt_targets": TTTargets.tree(nested({name: item for item, name in names.items()})),
        "include_warn_nodes": False,
    }
    households, earnings, _, ages = sample
    rows = person_rows(households, earnings, ages)
    columns = {}
    for name, kind in flatten(
        main(main_target=MainTarget.templates.input_data_dtypes.tree, **asked)
    ):
        dtype = {"IntColumn": int, "FloatColumn": float, "BoolColumn": bool}[kind]
        absent = -1 if "p_id" in name else 0
        columns[name] = np.array([row.get(name, absent) for row in rows], dtype=dtype)
    columns |= {
        **{name: np.zeros(len(rows)) for name in switched_off},
        "p_id": np.arange(len(rows)),
        "alter_monate": 12 * columns["alter"],
        "geburtsjahr": 2010 - columns["alter"],
        "geburtsmonat": np.ones(len(rows), dtype=int),
        "wohngeld.mietstufe_hh": np.full(len(rows), 3),
        "sozialversicherung.rente.jahr_renteneintritt": np.full(len(rows), 2030),
        "sozialversicherung.rente.monat_renteneintritt": np.ones(len(rows), dtype=int),
    }
    persons = main(
        main_target=MainTarget.results.df_with_mapper,
        input_data=InputData.tree(nested(columns)),
        **asked,
    )
    grouped = persons.groupby(columns["hh_id"])
    return pd.concat(
        [grouped[list(OF_EACH_PERSON)].sum(), grouped[list(OF_THE_TAX_UNIT)].first()], axis=1
    )
