"""The Gini and the poverty rate with 80 replicate weights, beside R's laeken.

    python -m benchmarks.surveys [laeken] [scaling]

Both contestants read the same weights from a file, one replicate after another.
"""

import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import Measurement, measure, report, run_cases
from mrio_platform.households.domains import equivalised
from mrio_platform.households.estimation import estimates
from mrio_platform.households.inequality import gini
from mrio_platform.households.poverty import headcount, poverty_lines
from mrio_platform.tables.survey import Design, StoredWeights, Survey

REPLICATES, FAY = 80, 0.5
FACTOR = 1 / (REPLICATES * (1 - FAY) ** 2)
MILLION = 1_000_000

_LAEKEN = """
suppressMessages(library(laeken))
given <- commandArgs(TRUE)
n <- as.integer(given[2]); replicates <- as.integer(given[3])
opened <- function(name, count) {
  path <- file.path(given[1], name)
  connection <- file(path, "rb")
  seek(connection, file.size(path) - 8 * count)
  connection
}
income <- readBin(opened("income.npy", n), "double", n)
weight <- readBin(opened("weight.npy", n), "double", n)
both <- function(w) c(gini(income, w)$value, arpr(income, w)$value) / 100
start <- proc.time()[["elapsed"]]
stored <- opened("replicates.npy", n * replicates)
full <- both(weight)
each <- sapply(seq_len(replicates), function(r) both(readBin(stored, "double", n)))
se <- sqrt(as.numeric(given[4]) * rowSums((each - full)^2))
cat(sprintf("%.17g", c(proc.time()[["elapsed"]] - start, full, se)))
"""


def write_survey(folder, households):
    """Log-normal incomes in random order, with Fay's weights over 1,000 clusters."""
    random = np.random.default_rng(1)
    weight = random.uniform(50, 150, households)
    np.save(folder / "income.npy", random.lognormal(10, 0.8, households))
    np.save(folder / "weight.npy", weight)
    cluster = random.integers(1000, size=households)
    rows = (random.choice([FAY, 2 - FAY], 1000)[cluster] * weight for _ in range(REPLICATES))
    StoredWeights.write(folder / "replicates.npy", (REPLICATES, households), rows)


def prepare(folder):
    import scipy.special  # noqa: F401  (as R loads laeken before its clock starts)

    income, weight = np.load(folder / "income.npy"), np.load(folder / "weight.npy")
    count = len(income)
    supplied = StoredWeights(folder / "replicates.npy", (REPLICATES, count))

    def job():
        design = Design(
            np.arange(count), np.zeros(count, int), "fay", supplied, (FACTOR,) * REPLICATES
        )
        survey = Survey(weight, design, {"income": income})
        ranking = equivalised(survey, income, "none")

        def statistics(sample):
            households = sample.distribution(ranking)
            line = poverty_lines(households, {})["median_60"]
            yield (), ranking, gini(households)
            yield (), ranking, headcount(households, line)

        rows = estimates(survey, statistics, [])
        return [*rows["estimate"], *rows["se"]]

    return job


@cache
def ours(households) -> Measurement:
    with TemporaryDirectory() as name:
        write_survey(Path(name), households)
        result = measure(prepare, Path(name), runs=3 if households <= MILLION else 1)
    print(f"  mrio-platform, {households:,} households: {result}", flush=True)
    return result


def laeken():
    print("Gini and poverty rate, with standard errors from 80 replicate weights")
    if shutil.which("Rscript") is None:
        sys.exit("This case needs R with laeken: apt-get install r-cran-laeken")
    with TemporaryDirectory() as name:
        write_survey(Path(name), MILLION)
        (Path(name) / "loop.R").write_text(_LAEKEN)
        command = ["Rscript", f"{name}/loop.R", name, *map(str, [MILLION, REPLICATES, FACTOR])]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds, *answer = map(float, output.split())
    print(f"  laeken, {MILLION:,} households: {seconds:.3g} s", flush=True)
    gap = np.abs(np.divide(ours(MILLION).answer, answer) - 1).max()
    report("largest relative gap between the answers", gap, at_most=1e-8)
    report("times faster", seconds / ours(MILLION).seconds, at_least=10)


def scaling():
    print("Ten times the households")
    small, large = ours(MILLION), ours(10 * MILLION)
    report("times as long", large.seconds / small.seconds, at_most=13)
    report("peak GB", large.peak_bytes / 1e9, at_most=4)


if __name__ == "__main__":
    run_cases({"laeken": laeken, "scaling": scaling})
