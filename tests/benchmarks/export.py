"""The time and memory that an export of ten million rows takes."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import abm

PERIODS = 20


def measure_export(rows=10_000_000, suffix=".parquet") -> dict:
    """Export both arms of five years of the flagship model, in a process of its own.

    `seconds` (wall) and `cpu_seconds` include the start of Python, the checksum and the codebook.
    """
    with tempfile.TemporaryDirectory() as folder:
        scenario = abm.Scenario(
            model="drechsel_grau",
            start=date(2020, 1, 1),
            end=date(2024, 10, 1),
            workers=rows // (2 * PERIODS),
            replications=1,
            steps=[abm.Step(date=date(2021, 1, 1), minimum_wage=10.0)],
            panel=abm.Panel(households="all", every="period"),
        )
        abm.run(scenario, out=folder)
        target = Path(folder, f"persons{suffix}")
        started = time.perf_counter()
        child = subprocess.run(
            [sys.executable, __file__, folder, target], capture_output=True, check=True
        )
        seconds = time.perf_counter() - started
        return {"seconds": seconds, **json.loads(child.stdout), "file_bytes": target.stat().st_size}


def _export(folder, target):
    result = abm.export(folder, target)
    return {
        "cpu_seconds": time.process_time(),
        "peak_memory_bytes": _peak_memory_bytes(),
        "rows": result.rows,
        "columns": len(result.source.fields),
    }


def _peak_memory_bytes():
    """On Linux `ru_maxrss` would include the peak of the process that started this one."""
    if (status := Path("/proc/self/status")).exists():
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    print(json.dumps(_export(*sys.argv[1:]) if sys.argv[1:] else measure_export(), indent=2))
