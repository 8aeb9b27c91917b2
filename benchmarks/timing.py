"""Timing and reporting for the benchmarks."""

import time
from collections.abc import Callable


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least processor time of several runs, which other programs disturb least."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def show(name: str, value: float, unit: str, *, most: float = 0, least: float = 0) -> None:
    """One line, with the target if there is one. A miss is printed as a miss."""
    verdict = ""
    if most or least:
        met = value <= most if most else value >= least
        verdict = f"target {'≤' if most else '≥'} {most or least:g}: {'met' if met else 'MISSED'}"
    print(f"{name:<66}{value:>10.4g} {unit:<6}{verdict}", flush=True)
