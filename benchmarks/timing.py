"""Timing and reporting for the benchmarks."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float
    """At the peak of the largest process."""


def process_cost(arguments, folder=None, environment=None, converges=True) -> Cost:
    """Of Python with these arguments. If it `converges`, a fit that does not is remarked on."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], cwd=folder, env=environment, **quiet)
    _, status, used = os.wait4(process.pid, 0)
    seconds, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 3):
        raise subprocess.CalledProcessError(process.returncode, process.args)
    if process.returncode and converges:
        print("  (one run of the next did not converge)")
    megabytes = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(seconds, used.ru_utime + used.ru_stime, megabytes)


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
