"""How long each lab takes to answer a control, once its kernels are compiled."""

import runpy
import time
from types import SimpleNamespace

from abm.engine.shipped import shipped_folder
from abm.teaching.labs import lab_titles


def measure_labs() -> dict:
    """Move each control to each end of its range, and time the cell that answers, charts included.

    Times are CPU seconds in the notebook's process: the browser's drawing comes on top.
    """
    seconds = {}
    for name in lab_titles():
        module = runpy.run_path(str(shipped_folder("scenarios") / "labs" / f"{name}.py"))
        _, defined = module["app"].run()
        for control, _, move in moves(module, defined):
            started = time.process_time()
            move()
            spent, key = time.process_time() - started, f"{name}.{control}"
            seconds[key] = max(spent, seconds.get(key, 0.0))
    return {"slowest_slider_seconds": max(seconds.values()), "slider_seconds": seconds}


def moves(module, defined):
    """Yield (control, value, a call that gives the HTML of the named cell that reads it)."""
    import marimo

    cells = [at for key, at in module.items() if isinstance(at, marimo.Cell) and key != "_"]
    for name, control in defined.items():
        if isinstance(control, marimo.ui.slider):
            values = (control.start, control.stop)
        elif isinstance(control, marimo.ui.dropdown):
            values = tuple(control.options)
        else:
            continue
        (cell,) = (cell for cell in cells if name in cell.refs)
        for value in values:
            given = {ref: defined[ref] for ref in cell.refs if ref in defined}
            given[name] = SimpleNamespace(value=value)
            yield name, value, lambda cell=cell, given=given: cell.run(**given)[0].text
