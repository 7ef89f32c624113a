"""What holds for all the papers: their exhibits, and the causes of what differs."""

import csv
import re
from pathlib import Path

import pytest

import abm
from abm.engine.shipped import shipped_folder
from abm.models import load_model, shipped_models

PAGES = Path(__file__).parents[2] / "docs" / "models"
UNKNOWN = "cause unknown"


def stems(text):
    """The beginnings of a text's longer words, and its decimal numbers."""
    return {at[:5] for at in re.findall(r"[a-z]{5,}|\d+\.\d+", text.lower())}


def is_explained(note, page):
    """Whether one paragraph, item or row of a page gives the note's cause, in most of its words."""
    parts = [" ".join(at.lower().split()) for at in re.split(r"\n\n|\n(?=[-|] )", page)]
    if UNKNOWN in note.lower():
        parts = [at for at in parts if UNKNOWN in at]
    wanted = stems(note)
    return bool(wanted) and any(len(wanted & stems(at)) >= len(wanted) / 2 for at in parts)


def test_a_cause_that_a_page_lacks_is_noticed():
    page = "- Wages are lower, since the households\n  are synthetic.\n- Hours: cause unknown."
    assert is_explained("Synthetic households earn lower wages.", page)
    assert not is_explained("The paper rounds its destruction rate.", page)
    assert not is_explained("Synthetic households earn lower wages: cause unknown.", page)
    assert not is_explained("", page)


@pytest.mark.slow
@pytest.mark.parametrize("model", shipped_models())
def test_each_difference_has_its_cause_on_the_models_page(model):
    page = (PAGES / f"{model}.md").read_text(encoding="utf-8")
    notes = set(abm.replicate(model).table.filter(status="differs")["note"])
    assert [note for note in notes if not is_explained(note, page)] == []


@pytest.mark.parametrize("model", shipped_models())
def test_each_published_row_belongs_to_an_exhibit_or_to_the_text(model):
    exhibits = load_model(model).exhibits()
    with (shipped_folder("calibration") / f"{model}.published.csv").open(encoding="utf-8") as file:
        tables = {row["table"] for row in csv.DictReader(file)}
    placed = {table for at in exhibits for table in at.tables}
    assert placed <= tables
    assert [at for at in tables - placed if at and not at.startswith("section ")] == []
    assert len({at.number for at in exhibits}) == len(exhibits)
    assert all(bool(at.tables or at.make) != bool(at.reason) for at in exhibits)


def test_at_least_62_exhibits_are_covered():
    assert (
        sum(not at.reason for name in shipped_models() for at in load_model(name).exhibits()) >= 62
    )
