"""Running each contestant in a fresh process, and reporting ratios beside their targets."""

import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

DATA = Path(os.environ.get("MRIO_SHARED_DATA") or Path(__file__).parents[2] / "shared" / "data")


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_bytes: int
    answer: Any

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.peak_bytes / 1e9:.2f} GB"


def measure(
    prepare: Callable[..., Callable[[], Any]], *arguments: Any, runs: int = 1
) -> Measurement:
    """The best time of the job that `prepare` returns, and its whole process's peak memory."""
    for variable in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        os.environ.pop(variable, None)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_run, prepare, arguments, runs).result()


def report(what: str, ratio: float, at_least: float = 0, at_most: float = float("inf")) -> None:
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}"
    verdict = "met" if at_least <= ratio <= at_most else "MISSED"
    print(f"  {what}: {ratio:.3g} (target: {target}; {verdict})", flush=True)


def run_cases(cases: dict[str, Callable[[], None]]) -> None:
    """Run the cases named on the command line, or all."""
    if unknown := set(sys.argv[1:]) - set(cases):
        sys.exit(f"Unknown case {', '.join(unknown)}. Choose from: {', '.join(cases)}.")
    for name in sys.argv[1:] or cases:
        cases[name]()


def _run(prepare: Callable[..., Callable[[], Any]], arguments: Any, runs: int) -> Measurement:
    job, times = prepare(*arguments), []
    for _ in range(runs):
        start = time.perf_counter()
        answer = job()
        times.append(time.perf_counter() - start)
    return Measurement(min(times), _peak_bytes(), answer)


def peak_memory(pid: int) -> int:
    """The most bytes that a process has held at once, on Linux."""
    return 1024 * int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0])


def _peak_bytes() -> int:
    if sys.platform == "linux":  # where getrusage would include the parent's peak
        return peak_memory(os.getpid())
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
