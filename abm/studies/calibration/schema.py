"""The keys of a calibration file, with their types and limits."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from abm.analysis.bootstrap import DRAWS, MOST_DRAWS
from abm.estimation.search import Search
from abm.estimation.targets import Weights

MOST_FREE = 500
MOST_TARGETS = 2_000
MOST_POINTS = 1_000_000
MOST_STARTS = 1_000
MOST_SIMULATED = 10_000_000

Positive = Annotated[float, Field(gt=0)]
Words = Annotated[str, Field(min_length=1)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)


class Bounds(Section):
    low: float
    high: float
    start: float | None = None


class Target(Section):
    value: float
    standard_error: Positive | None = None
    weight: Positive | None = None
    scale: Positive | None = None


class DataSection(Section):
    file: Words | None = None
    simulate: Annotated[int, Field(ge=1, le=MOST_SIMULATED)] | None = None
    statistics: list[str] = []
    columns: dict[str, str] = {}
    codes: dict[str, dict[str, str]] = {}
    where: dict[str, Any] = {}
    by: list[str] = []
    draws: Annotated[int, Field(ge=0, le=MOST_DRAWS)] = DRAWS
    flows: Literal["interviews", "rates"] = "interviews"
    minimum_wage: float | None = None
    currency: Annotated[str, Field(pattern="^[A-Z]{3}$")] | None = None
    price_year: Annotated[int, Field(ge=1900, le=2200)] | None = None
    population: Words | None = None
    population_size: Annotated[float, Field(ge=1, le=1e11)] | None = None
    population_source: Words | None = None


class SearchSection(Section):
    method: Literal["tiktak", "chains"] = Search.method
    points: Annotated[int, Field(ge=0, le=MOST_POINTS)] = Search.points
    starts: Annotated[int, Field(ge=1, le=MOST_STARTS)] = Search.starts
    iterations: Annotated[int, Field(ge=0, le=10_000)] = Search.iterations
    tolerance: Annotated[float, Field(gt=0, lt=1)] = Search.tolerance
    step: Annotated[float, Field(gt=0, le=0.5)] = Search.step


class CheckSection(Section):
    workers: int | None = None
    after: Annotated[int, Field(ge=1)] = 100


class CalibrationFile(Section):
    model: Any
    title: str = ""
    method: str = "moments"
    seed: Annotated[int, Field(ge=0)] = 1
    weights: Weights = "automatic"
    workers: int = 100_000
    targets_file: Words | None = None
    covariance_file: Words | None = None
    notes: list[str] = []
    parameters: dict[str, Any] = {}
    free: dict[str, Any]
    targets: dict[str, Any] = {}
    truth: dict[str, Any] = {}
    options: dict[str, Any] = {}
    data: DataSection = DataSection()
    search: SearchSection = SearchSection()
    check: CheckSection = CheckSection()
