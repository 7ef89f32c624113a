"""Each model's step beside that of the last release, the two in turn."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from abm.models import shipped_models

LAST_RELEASE = "ae462a8"
CLONE = Path(__file__).parents[2]

# Answers each model's name with the CPU seconds of twelve periods on one thread.
_STEPPER = """
import sys, time
from abm.engine.draws import Luck
from abm.engine.population import Population
from abm.engine.threads import use_threads
from abm.engine.timeline import Timeline
from abm.models import load_model

for line in sys.stdin:
    model = load_model(line.strip())
    with use_threads(1):
        plan = model.plan(Timeline.of(model.params(minimum_wage=8.5), 13))
        economy = model.populate(plan, Population(1_000_000, Luck(1)))
        for period in range(13):
            began = time.process_time() if period == 1 else began if period else 0
            economy.enter(period)
            economy.step(period)
            economy.statistics()
    print(time.process_time() - began, flush=True)
"""


@contextmanager
def last_release():
    """Yield a folder with the last release's source, which keeps its compiled code between uses."""
    folder = Path(tempfile.gettempdir()) / f"labor-abm-{LAST_RELEASE}"
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", LAST_RELEASE], cwd=CLONE)
        aside = Path(tempfile.mkdtemp())
        subprocess.run(["tar", "-x", "-C", aside], input=archive, check=True)
        aside.rename(folder)
    yield folder


def measure_release_steps(models=None, rounds=5):
    """Return each model's time for a period, over the last release's: the median of `rounds`."""
    found = {}
    with last_release() as old, _stepper(old) as before, _stepper(CLONE) as now:
        for name in models or shipped_models():
            pairs = [(_ask(before, name), _ask(now, name)) for _ in range(rounds)]
            found[name] = statistics.median(ours / theirs for theirs, ours in pairs)
    return {"time_over_last_release": found}


def _stepper(source):
    environment = os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", _STEPPER], cwd=source, env=environment, **pipes)


def _ask(stepper, name):
    print(name, file=stepper.stdin, flush=True)
    return json.loads(stepper.stdout.readline())
