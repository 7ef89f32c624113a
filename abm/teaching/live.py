"""The live page, on Mesa's `SolaraViz`. `abm lab live` serves it with its choices in `ABM_LIVE`."""

import json
import math
import os
from threading import RLock
from typing import Any

import numpy as np
import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import force_update, update_counter

from abm.engine.errors import AbmError
from abm.engine.population import Beliefs, Start
from abm.engine.statistics import SHARED
from abm.models import load_model
from abm.results.wording import currency_name, period_name
from abm.teaching import pictures
from abm.teaching.analytic import wage_distribution
from abm.teaching.charts import Chart
from abm.teaching.market import LaborMarket
from abm.teaching.servers import LIVE_CHOICES

_TURNS_TOLD = 4
_STYLE = """
.abm-live { display: grid; grid-template-columns: 1fr 1fr; gap: 4px 24px; max-width: 1300px }
.vue-grid-layout { height: auto !important }
.vue-grid-item { position: static !important; transform: none !important; width: 100% !important;
                 height: auto !important; touch-action: auto !important }
.vue-resizable-handle, .v-tabs { display: none !important }
"""


class LiveMarket(LaborMarket):
    """The page's market. Playing and the slider run on different threads, so they take turns."""

    def __init__(
        self, seed: int = 1, start: Start = "equilibrium", beliefs: Beliefs = "rational"
    ) -> None:
        super().__init__(**_choices(), seed=seed, start=start, beliefs=beliefs)
        self.turn = RLock()
        self.opening = self.persons
        wages = wage_distribution(self._session.model, self._session.policy.given)
        high = max(wages.filter(wages["share"].cum_sum() >= 0.9)["wage_hourly"][:1], default=0.0)
        self.top_wage = 10.0 * math.ceil(max(1.2 * high, self.minimum_wage, 1.0) / 10)

    def step(self) -> None:
        """Let one period pass, once the page has been drawn."""
        with self.turn:
            super().step()


@solara.component
def Page() -> None:
    """The whole page. Each visitor gets an economy of their own."""
    market = solara.use_memo(LiveMarket, [])
    model = load_model(_choices()["model"])
    offered = {"start": model.starts, "beliefs": model.beliefs}
    on_reset: dict[str, Any] = {
        name: {"type": "Select", "label": f"{name} (on reset)", "value": at[0], "values": list(at)}
        for name, at in offered.items()
        if len(at) > 1
    }
    on_reset["seed"] = {"type": "SliderInt", "value": 1, "min": 1, "max": 20, "step": 1}
    solara.Title("labor-abm")
    solara.Style(_STYLE)
    SolaraViz(
        market,
        components=[_Board],
        model_params=on_reset,
        name=market.about.title,
        play_interval=200,
    )


@solara.component
def _Board(market: LiveMarket) -> None:
    update_counter.get()
    statistic = solara.use_reactive("unemployment_rate")
    followed = solara.use_reactive((market.opening["status"] == "unemployed").arg_max() or 0)
    trouble = solara.use_reactive("")

    def move_floor(floor_hourly: float) -> None:
        try:
            with market.turn:
                market.minimum_wage = floor_hourly
            trouble.set("")
        except AbmError as error:
            trouble.set(f"The floor stays at {market.minimum_wage:g}. {error}")
        force_update()

    with market.turn:
        place = (followed.value or 0) % market.persons.height
        floor, numbers = market.minimum_wage, _numbers(market)
        charts = (
            pictures.flows_chart(market, market.top_wage, place),
            pictures.wages_chart(market, market.top_wage, market.opening),
            pictures.path_chart(market, statistic.value),
            pictures.life_chart(market, place),
        )
        story = pictures.life_in_words(market, place)[-_TURNS_TOLD:]
    shared = [name for name in market._session.plan.statistics[0] if name in SHARED]

    with solara.Column(gap="0", style={"max-width": "1300px", "padding": "8px 16px 40px"}):
        with solara.Div(classes=["abm-floor"]):
            solara.SliderFloat(
                f"Minimum wage: {floor:.2f} {currency_name(market.about)} an hour",
                value=floor,
                on_value=move_floor,
                min=0,
                max=market.top_wage,
                step=0.05,
            )
        solara.Text(numbers, classes=["abm-numbers"])
        if trouble.value:
            solara.Error(trouble.value)
        with solara.Div(classes=["abm-live"]):
            for chart in charts:
                _show(chart)
            solara.Select("Statistic", value=statistic, values=shared)
            with solara.Column(gap="0", classes=["abm-story"]):
                solara.InputInt("Worker to follow", value=followed)
                for sentence in story:
                    solara.Text(sentence)
        for note in (*market.warnings, *market.about.limits):
            solara.Text(note, style={"font-size": "80%", "opacity": "0.7"})


def _show(chart: Chart) -> None:
    solara.HTML(unsafe_innerHTML=chart._repr_html_())


def _numbers(market: LaborMarket) -> str:
    persons = market.persons
    employed, unemployed = (persons.filter(status=at) for at in ("employed", "unemployed"))
    jobs, seekers = (float(at["weight"].sum()) for at in (employed, unemployed))
    parts = [f"{period_name(market.about).capitalize()} {market.period}"]
    parts.append(f"{employed.height:,} of {persons.height:,} workers have a job")
    if jobs + seekers:
        parts.append(f"unemployment {seekers / (jobs + seekers):.1%}")
    if jobs:
        mean_wage = np.average(employed["wage_hourly"], weights=employed["weight"])
        parts.append(f"mean wage {mean_wage:.2f}")
    if market.period:
        flows = "{hires:,} hired, {job_changes:,} changed jobs, {job_losses:,} left work"
        parts.append(flows.format(**market.turnover))
    return " · ".join(parts)


def _choices() -> dict[str, Any]:
    return json.loads(os.environ[LIVE_CHOICES])
