import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def outside_data():
    """The folder of survey files that the project does not ship. Tests on them skip without it."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("ABM_TEST_DATA", beside))
    if not folder.is_dir():
        pytest.skip("set ABM_TEST_DATA to a folder with the outside survey files")
    return folder
