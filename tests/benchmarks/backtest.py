"""How long the whole back-test takes: every version of every model, with its page."""

import resource
import tempfile
import time

import abm


def measure_backtest() -> dict:
    """It is meant to take under three minutes on two cores, once the kernels are compiled."""
    with tempfile.TemporaryDirectory() as folder:
        started, cpu = time.perf_counter(), time.process_time()
        result = abm.backtest(out=folder)
        return {
            "seconds": time.perf_counter() - started,
            "cpu_seconds": time.process_time() - cpu,
            "peak_gb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
            "versions": len(result.records),
            "rows_measured": result.table["ours"].count(),
            "rows_near_an_edge": result.table["near_edge"].sum(),
        }
