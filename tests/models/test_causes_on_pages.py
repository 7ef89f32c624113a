"""A model's page gives both numbers and a cause for each figure that differs from the paper."""

import re
from pathlib import Path

import pytest

from abm.models import load_model
from abm.studies.replicate import replicate

PAGES = Path(__file__).parents[2] / "docs" / "models"


def shows(line, number):
    printed = re.findall(r"-?\d+\.\d+|\b0\b(?!\.)", line.replace("−", "-"))
    return any(round(number, len(at.partition(".")[2]) or 9) == float(at) for at in printed)


@pytest.mark.parametrize("model", ["di_nola", "flinn_mabli"])
def test_each_difference_is_on_the_page_and_each_table_in_an_exhibit(model):
    rows = replicate(model).table
    page = (PAGES / f"{model}.md").read_text(encoding="utf-8")
    lines = [line for line in page.splitlines() if line.startswith("|")]
    for row in rows.filter(status="differs").to_dicts():
        found = [at for at in lines if shows(at, row["published"]) and shows(at, row["ours"])]
        assert row["note"] and found, row
        assert ("cause unknown" in row["note"]) in ["cause unknown" in at for at in found], row
    exhibits = load_model(model).exhibits()
    assert f"the paper's {len(exhibits)} tables and figures" in page
    placed = {table for exhibit in exhibits for table in exhibit.tables}
    assert placed == {table for table in rows["table"] if table and "section" not in table}
