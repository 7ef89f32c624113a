"""The shipped flagship step against Mesa, NumPy and the memory limit, and how it scales."""

import time
from statistics import fmean, median

from abm.engine.threads import use_threads
from tests.benchmarks.step_contestants import MesaEconomy, NumpyEconomy, Shipped, Streaming

_ROUNDS = 12


def measure_step(workers=1_000_000, mesa_workers=100_000, steps=96) -> dict:
    """Time each contestant on one thread, in CPU nanoseconds for each worker and step.

    A time is the median step, vacancy posting included. The contestants take turns in rounds,
    so that a busy moment hits them all. Raises unless their mean unemployment rates agree.
    """
    with use_threads(1):
        sizes = {"engine": workers, "numpy": workers, "mesa": mesa_workers, "memory": 45 * workers}
        kinds = {"engine": Shipped, "numpy": NumpyEconomy, "mesa": MesaEconomy, "memory": Streaming}
        contestants = {name: kinds[name](size) for name, size in sizes.items()}
        seconds = {name: [] for name in contestants}
        rates = {name: [] for name in ("engine", "numpy", "mesa")}
        for _ in range(_ROUNDS):
            for name, contestant in contestants.items():
                seconds[name] += _time_steps(contestant, steps // _ROUNDS, time.process_time)
                if name in rates:
                    rates[name].append(contestant.unemployment_rate())
    unemployment = {name: fmean(own) for name, own in rates.items()}
    require_agreement(unemployment, sizes)
    ns = {name: median(own) / sizes[name] * 1e9 for name, own in seconds.items()}
    return {
        "workers": sizes,
        "ns_per_agent_step": ns,
        "unemployment_rate": unemployment,
        "times_mesa": ns["mesa"] / ns["engine"],
        "times_numpy": ns["numpy"] / ns["engine"],
    }


def measure_scaling(workers=45_000_000, steps=96) -> dict:
    """Time the shipped step by the clock: on one and two threads, and at a tenth of the size."""
    cases = {"one_thread": (workers, 1), "two_threads": (workers, 2), "tenth": (workers // 10, 1)}
    contestants, seconds = {}, {name: [] for name in cases}
    for _ in range(_ROUNDS):
        for name, (size, threads) in cases.items():
            with use_threads(threads):
                if name not in contestants:
                    contestants[name] = Shipped(size)
                seconds[name] += _time_steps(contestants[name], steps // _ROUNDS, time.perf_counter)
    ns = {name: median(own) / cases[name][0] * 1e9 for name, own in seconds.items()}
    return {
        "workers": workers,
        "ns_per_agent_step": ns,
        "two_threads_against_one": ns["one_thread"] / ns["two_threads"],
        "time_per_agent_against_a_tenth": ns["one_thread"] / ns["tenth"],
    }


def require_agreement(unemployment, sizes):
    """Raise if a rate is further from the engine's than three standard errors of a census."""
    rate = unemployment["engine"]
    for name, other in unemployment.items():
        error = (rate * (1 - rate) * (1 / sizes[name] + 1 / sizes["engine"])) ** 0.5
        if abs(other - rate) > 3 * error:
            raise AssertionError(f"The contestants reach different unemployment: {unemployment}")


def _time_steps(contestant, steps, clock):
    seconds = []
    for _ in range(steps):
        started = clock()
        contestant.step()
        seconds.append(clock() - started)
    return seconds
