"""Our table of households as GETTSIM's table of persons."""

from datetime import date

import numpy as np
import polars as pl

from abm.engine.arrays import Array, Floats
from abm.incomes.section import IncomesSection

INSURANCE = "sozialversicherung__arbeitslosen__"

_FIRST_SQUARE_METRES, _FURTHER_SQUARE_METRES = 45.0, 15.0
"""The largest flat that means-tested support pays for, so its size never cuts a claim."""

_NONE = (
    "vermögen",
    "einnahmen__kapitalerträge_y",
    "einnahmen__renten__aus_berufsständischen_versicherungen_m",
    "einnahmen__renten__betrag_gesamt_m",
    "einnahmen__renten__betriebliche_altersvorsorge_m",
    "einnahmen__renten__gesetzliche_m",
    "einkommensteuer__abzüge__beitrag_private_rentenversicherung_m",
    "einkommensteuer__abzüge__kinderbetreuungskosten_m",
    "einkommensteuer__einkünfte__aus_forst_und_landwirtschaft__betrag_y",
    "einkommensteuer__einkünfte__aus_gewerbebetrieb__betrag_y",
    "einkommensteuer__einkünfte__aus_nichtselbstständiger_arbeit__tatsächliche_werbungskosten_y",
    "einkommensteuer__einkünfte__aus_selbstständiger_arbeit__betrag_y",
    "einkommensteuer__einkünfte__aus_vermietung_und_verpachtung__betrag_y",
    "einkommensteuer__einkünfte__sonstige__rente__steuerpflichtige_einnahmen_m",
    # Other income is net: means tests count all of it, and none of it is taxable.
    "einkommensteuer__einkünfte__sonstige__betrag_y",
    "elterngeld__anrechenbarer_betrag_m",
    "elterngeld__betrag_m",
    "grundsicherung__im_alter__überschusseinkommen_m_eg",
    "sozialversicherung__kranken__beitrag__"
    "beitrag_private_basiskrankenversicherung_abzüglich_arbeitgeberanteil_m",
    "unterhalt__tatsächlich_erhaltener_betrag_m",
    "arbeitsstunden_w",
    f"{INSURANCE}mean_nettoeinkommen_in_12_monaten_vor_arbeitslosigkeit_m",
)
_NOBODY = (
    "bürgergeld__bezug_im_vorjahr",
    "einkommensteuer__einkünfte__ist_hauptberuflich_selbstständig",
    "sozialversicherung__kranken__beitrag__privat_versichert",
    "sozialversicherung__rente__altersrente__hat_regelaltersgrenze_erreicht",
    "sozialversicherung__rente__altersrente__älter_als_regelaltersgrenze",
    "sozialversicherung__rente__bezieht_rente",
    "sozialversicherung__rente__grundrente__grundsätzlich_anspruchsberechtigt",
    "wohnen__bewohnt_eigentum_hh",
    f"{INSURANCE}arbeitssuchend",
)


def support_law(day: date) -> str:
    """Return GETTSIM's name for means-tested support on a day."""
    return "bürgergeld" if day.year >= 2023 else "arbeitslosengeld_2"


class Members:
    """Each household's first adult, then the partners, and then the children."""

    def __init__(self, households: pl.DataFrame) -> None:
        self._households, self.count = households, households.height
        self._children = households["children"].to_numpy().astype(np.int64)
        self._coupled = np.flatnonzero(households["couple"].to_numpy())
        first = np.arange(self.count)
        self.home = np.concatenate([first, self._coupled, np.repeat(first, self._children)])
        self._partners = slice(self.count, self.count + self._coupled.size)

    def own(self, name: str) -> Floats:
        """Return each adult's own amount, from the columns `name` and `partner_name`."""
        amounts = np.zeros(self.home.size)
        amounts[: self.count] = self._households[name].to_numpy()
        amounts[self._partners] = self._households[f"partner_{name}"].to_numpy()[self._coupled]
        return amounts

    def total(self, amounts: Array) -> Floats:
        """Return each household's sum of its members' amounts."""
        return np.bincount(self.home, amounts, self.count).astype(np.float64, copy=False)

    def of_partners(self, amounts: Array) -> Floats:
        """Return the amount of each household's second adult."""
        own = np.zeros(self.count)
        own[self._coupled] = amounts[self._partners]
        return own

    def columns(self, day: date, section: IncomesSection) -> dict[str, Array]:
        """Return GETTSIM's inputs. Nobody draws unemployment insurance yet."""
        home, people = self.home, np.arange(self.home.size)

        def shared(name: str) -> Array:
            return self._households[name].to_numpy()[home]

        second = np.full(self.count, -1)
        second[self._coupled] = people[self._partners]
        is_child = people >= self._partners.stop
        partner = np.where(is_child, -1, np.where(people == home, second[home], home))
        is_parent = ~is_child & (self._children[home] > 0)
        joint = (partner >= 0) & shared("joint_tax")
        age = shared("adult_age").astype(np.int64)
        age[is_child] = self._households["children_ages"].explode().drop_nulls().to_numpy()
        # The second adult has the other income, so that housing benefit deducts no earner's lump
        # sums from the net pay of a partner.
        has_other = people == np.where(second[home] >= 0, second[home], home)
        rent, further = shared("rent_monthly"), np.bincount(home)[home] - 1
        whole = np.zeros(people.size, np.int64)
        return {
            **dict.fromkeys(_NONE, np.zeros(people.size)),
            **dict.fromkeys(_NOBODY, np.zeros(people.size, bool)),
            "p_id": people,
            "hh_id": home,
            "alter": age,
            "geburtsjahr": day.year - age,
            "behinderungsgrad": whole,
            "wohnort_ost_hh": shared("east"),
            "einnahmen__bruttolohn_m": self.own("earnings_monthly"),
            "einkommensteuer__einkünfte__sonstige__alle_weiteren_y": (
                12 * has_other * shared("other_income_monthly")
            ),
            "einkommensteuer__gemeinsam_veranlagt": joint,
            "einkommensteuer__abzüge__p_id_kinderbetreuungskostenträger": whole - 1,
            "lohnsteuer__steuerklasse": np.where(partner >= 0, 4, 1 + is_parent),
            "familie__alleinerziehend": is_parent & (partner < 0),
            "familie__p_id_ehepartner": np.where(joint, partner, -1),
            "familie__p_id_elternteil_1": np.where(is_child, home, -1),
            "familie__p_id_elternteil_2": np.where(is_child, second[home], -1),
            f"{support_law(day)}__p_id_einstandspartner": partner,
            "kindergeld__p_id_empfänger": np.where(is_child, home, -1),
            "kindergeld__in_ausbildung": is_child,
            "sozialversicherung__pflege__beitrag__hat_kinder": is_parent,
            f"{INSURANCE}monate_beitragspflichtig_versichert_in_letzten_30_monaten": whole + 24,
            f"{INSURANCE}monate_sozialversicherungspflichtiger_beschäftigung_in_letzten_5_jahren": (
                whole + 24
            ),
            f"{INSURANCE}monate_durchgängigen_bezugs_von_arbeitslosengeld": whole,
            "wohnen__bruttokaltmiete_m_hh": rent * (1 - section.heating_share),
            "wohnen__heizkosten_m_hh": rent * section.heating_share,
            "wohnen__wohnfläche_hh": _FIRST_SQUARE_METRES + _FURTHER_SQUARE_METRES * further,
            "wohngeld__mietstufe_hh": whole + section.rent_level,
        }
