"""A kill at every step on the disk, and then a resume.

A kill leaves the folder as it is at that instant. So one command is run, its folder is copied
before each change, and every copy is resumed.
"""

import os
import shutil
from contextlib import contextmanager, suppress

import pytest

import abm
from abm.api import runs
from abm.files.folder import claim_folder
from abm.files.store import RunStore

STEP = {"steps": [{"date": "2014-04-01", "minimum_wage": 9}]}


@pytest.fixture(autouse=True)
def plain_pages(monkeypatch):
    for page in ("run_page", "rollouts_page"):
        monkeypatch.setattr(runs, page, lambda result, _: result.table.write_csv())


@contextmanager
def kills(folder):
    """Yield a list that gains a copy of `folder` before each change to it."""
    copies, seen, copying = [], [], []

    def after_a_copy(change):
        def changed(*arguments, **options):
            if not copying and folder.exists():
                copying.append(True)
                if (state := tree(folder)) not in seen:
                    seen.append(state)
                    copies.append(shutil.copytree(folder, folder.with_name(f"kill_{len(seen)}")))
                copying.clear()
            return change(*arguments, **options)

        return changed

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "rename", "unlink", "rmdir", "mkdir"):
            patch.setattr(os, name, after_a_copy(getattr(os, name)))
        yield copies


def tree(folder):
    paths = folder.rglob("*")
    return {str(at.relative_to(folder)): at.is_file() and at.read_bytes() for at in paths}


def results(folder):
    """Return the names in a folder, and all of its content that does not record times."""
    timed = ("run.h5", "summary.json", ".abm.json")
    found = {name: name.endswith(timed) or content for name, content in tree(folder).items()}
    for path in folder.rglob("run.h5"):
        found[str(path.relative_to(folder))] = RunStore(path).table("persons").write_csv()
    return found


def assert_not_mixed(folder, old, new):
    for at in (folder, *folder.iterdir()):
        tables = {
            str(path.relative_to(folder)): path.read_bytes()
            for path in at.rglob("paths.csv")
            if (at / "paths.csv").exists() and "unfinished.abm" not in path.parts
        }
        assert tables.items() <= old.items() or tables.items() <= new.items()


@pytest.mark.parametrize(
    "reform",
    [STEP, pytest.param({"rollouts": {"a": STEP, "b": {}}}, marks=pytest.mark.slow)],
    ids=["run", "rollouts"],
)
def test_a_kill_at_any_step_resumes_to_the_whole_result(toy, tmp_path, reform):
    scenario = abm.Scenario(model=toy, workers=200, start="2014-01-01", end="2014-04-01", **reform)
    out = tmp_path / "out"
    abm.run(scenario, out=out)
    old = results(out)
    with kills(out) as copies:
        abm.run(scenario, out=out, seed=2, overwrite=True, threads=1)
    new = results(out)
    assert new != old
    assert len(copies) > 25
    for copy in copies:
        assert_not_mixed(copy, old, new)
        try:
            abm.run(scenario, out=copy, seed=2, resume=True)
        except abm.InputError:
            # The kill came before the work was begun.
            assert old.items() <= results(copy).items()
            assert not list(copy.rglob("fingerprint"))
        else:
            assert results(copy) == new, copy.name


def study(folder, work, **options):
    """Work as a calibration does, which goes on from whatever its side folder holds."""
    with claim_folder(folder, ("a.json", "a.csv"), fingerprint=work, **options) as claimed:
        if not claimed.finished:
            if not (claimed.side / "m.done").exists():
                for name in ("a.part", "z.part", "m.done"):
                    (claimed.side / name).write_text(work)
            text = "".join(at.read_text() for at in claimed.side.glob("[az].part"))
            claimed.publish({"a.json": text, "a.csv": text})
    return [(folder / name).read_text() for name in ("a.json", "a.csv")]


def test_a_kill_while_unfinished_work_is_replaced_never_leaves_a_part_of_it(tmp_path):
    out = tmp_path / "out"
    study(out, "0")
    with claim_folder(out, ("a.json", "a.csv"), fingerprint="1", overwrite=True) as stopped:
        for name in ("a.part", "z.part", "m.done"):
            (stopped.side / name).write_text("1")
    with kills(out) as copies:
        study(out, "2", overwrite=True)
    resumed = set()
    for copy in copies:
        for work in "012":
            with suppress(abm.InputError):
                again = shutil.copytree(copy, tmp_path / f"{copy.name}_{work}")
                assert study(again, work, resume=True) == [2 * work] * 2
                resumed.add(work)
        assert study(copy, "3", overwrite=True) == ["33", "33"]
    assert resumed == {*"012"}


def test_a_killed_sweep_names_a_mend_that_it_has(toy, tmp_path):
    out, axes = tmp_path / "out", {"minimum_wage": [0, 9]}
    with kills(out) as copies:
        abm.sweep(toy, axes, out=out)
    for copy in copies:
        try:
            abm.sweep(toy, axes, out=copy)
        except abm.InputError as error:
            assert "--resume" not in str(error)
            abm.sweep(toy, axes, out=copy, overwrite=True)
        assert tree(copy) == tree(out)


def test_a_study_is_withdrawn_before_the_runs_inside_it_change(tmp_path):
    """A design keeps its runs in a subfolder."""
    out = tmp_path / "out"

    def design(work):
        with claim_folder(out, ["design.json"], overwrite=True) as folder:
            study(out / "runs", work, overwrite=True)
            folder.publish({"design.json": 2 * work})

    design("0")
    with kills(out) as copies:
        design("1")
    described = [copy for copy in copies if (copy / "design.json").exists()]
    assert {(copy / "design.json").read_text() for copy in described} == {"00", "11"}
    for copy in described:
        assert (copy / "design.json").read_text() == (copy / "runs" / "a.json").read_text()


def test_checkpoints_that_have_lost_a_piece_replace_no_result(toy, tmp_path, monkeypatch):
    scenario = abm.Scenario(model=toy, workers=200, start="2014-01-01", end="2014-04-01", **STEP)
    abm.run(scenario, out=tmp_path)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(runs, "run_page", lambda *_: 1 / 0)
        abm.run(scenario, out=tmp_path, seed=2, overwrite=True)
    for piece in tmp_path.glob("*/persons.*.00000.00000.parquet"):
        piece.unlink()
    with pytest.raises(abm.InputError, match="lacks panel/persons/baseline/00000"):
        abm.run(scenario, out=tmp_path, seed=2, resume=True)
    assert abm.open_run(tmp_path).summary["seed"] == 1
