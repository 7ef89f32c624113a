"""The executor against a real Dask scheduler with two worker processes on this machine."""

import subprocess
import sys
from pathlib import Path

import pytest

import abm
from abm.models import load_model

SLOW_SOLVER = """

import os, time

class Slow(Toy):
    def solve(self, params):
        time.sleep(0.2)
        if params["minimum_wage"] == 7 and os.environ.get("WORKER") and not os.path.exists("died"):
            open("died", "w").close()
            os.kill(os.getpid(), 9)
        return super().solve(params)

MODEL = Slow()
"""


@pytest.fixture
def cluster(tmp_path, monkeypatch, closed_address):
    """A scheduler's address, and the empty folder in which its workers run."""
    from distributed import Client

    folder = tmp_path / "workers"
    folder.mkdir()
    address, port = closed_address, closed_address.rpartition(":")[2]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--no-nanny", "--nthreads", "1"]
    with monkeypatch.context() as patch:
        patch.setenv("WORKER", "1")
        processes = [
            subprocess.Popen(
                [sys.executable, "-m", "dask", *words, *local],
                cwd=folder,
                stderr=subprocess.DEVNULL,
            )
            for words in (["scheduler", "--port", port], worker, worker)
        ]
    try:
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, folder
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_same_bits_as_this_machine(cluster, tmp_path):
    options = {"workers": 50_000, "replications": 3}
    local = abm.run("germany_8_50", out=tmp_path / "local", **options)
    remote = abm.run("germany_8_50", out=tmp_path / "remote", scheduler=cluster[0], **options)
    assert remote.store.paths["simulated"].tobytes() == local.store.paths["simulated"].tobytes()
    assert remote.persons().equals(local.persons())
    assert remote.firms().equals(local.firms())
    assert remote.summary["check"] == local.summary["check"]


@pytest.mark.slow
def test_a_sweep_outlives_a_killed_worker_and_needs_no_file_there(cluster, tmp_path, toy):
    address, folder = cluster
    path = tmp_path / "slow.py"
    path.write_text(Path(toy).read_text() + SLOW_SOLVER)
    model = load_model(path)
    path.unlink()
    swept = abm.sweep(model, {"minimum_wage": "0:14:1"}, scheduler=address)
    assert (folder / "died").exists()
    assert swept.table.equals(abm.sweep(toy, {"minimum_wage": "0:14:1"}).table)


def test_an_address_where_nothing_listens_is_a_clear_error(command, toy, closed_address):
    address = closed_address
    result = command("sweep", toy, "--vary", "minimum_wage=0,9", "--scheduler", address)
    assert result.exit_code == 2
    assert f"No Dask scheduler answers at {address}" in result.stderr
