"""The multi-country model on WIOD 1995-2007: how estimation scales, and the solver's iterations."""

import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np

import mrio_platform as mrio
from benchmarks.harness import DATA, report, run_cases
from mrio_platform.harmonise.prices import sound_prices
from mrio_platform.models.multi_country.model import assemble, fit_batch
from mrio_platform.models.multi_country.series import MultiCountrySeries, observe
from mrio_platform.warehouse.series_store import load_series, save_series
from tests.model_world import SIX_SECTORS

YEARS, ANCHOR, BATCHES = range(1995, 2008), 2005, len(SIX_SECTORS)
SIX = ["CHN", "IDN", "JPN", "KOR", "TWN", "USA"]
MORE = "AUS AUT BEL BRA CAN DEU ESP FRA GBR IND ITA MEX NLD POL RUS SWE TUR".split()  # noqa: SIM905


@cache
def priced_tables():
    folder = DATA / "wiod2013"
    files = {"accounts": folder / "accounts.parquet", "countries": folder / "countries.csv"}
    tables = [
        mrio.read_table(folder / f"flows_{year}.parquet", year=year, **files) for year in YEARS
    ]
    return [(table, sound_prices(table, tables[0])) for table in tables]


def series_of(regions):
    return MultiCountrySeries(
        [observe(*priced, regions, SIX_SECTORS) for priced in priced_tables()]
    )


def batch(number, folder):
    """What the study's `run_block` does, and the processor time that it takes."""
    start = time.process_time()
    fits = fit_batch(load_series(folder), "kosaka", ANCHOR, number, BATCHES)
    return fits, time.process_time() - start


def on_dask(client, series, runs=2):
    with tempfile.TemporaryDirectory() as name:
        save_series(series, Path(name))
        times = []
        for _ in range(runs):
            start = time.perf_counter()
            parts = client.gather(client.map(batch, range(BATCHES), folder=Path(name), pure=False))
            fits = {pool: fitted for part, _ in parts for pool, fitted in part.items()}
            model = assemble(series, "kosaka", ANCHOR, fits, 1.0)
            times.append((time.perf_counter() - start, sum(busy for _, busy in parts)))
    return model, np.min(times, axis=0)


def estimation():
    from distributed import Client

    small, large = series_of(SIX), series_of(SIX + MORE)
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        client.run(lambda: __import__("linearmodels").__name__)
        (few, short), (many, long) = on_dask(client, small), on_dask(client, large)
    alone = mrio.models.multi_country_model(small, "kosaka", year=ANCHOR)
    np.testing.assert_allclose(few.estimates["estimate"], alone.estimates["estimate"], atol=1e-9)
    print("Kosaka's variant, six sectors, in batches on two Dask workers")
    for model, (seconds, busy) in ((few, short), (many, long)):
        regions, equations = len(model.series.layout.regions), len(model.equation_treatments)
        size = f"{regions} regions, {equations:,} equations"
        print(f"  {size}: {seconds:.2f} s, and {busy:.2f} s of the workers' processors")
    print(
        f"  ratio of equations: {len(many.equation_treatments) / len(few.equation_treatments):.1f}"
    )
    report("ratio of times", long[0] / short[0], at_most=12)
    report("ratio of processor times", long[1] / short[1], at_most=12)


def solving():
    series = series_of([region for region in priced_tables()[0][0].regions if region != "ROW"])
    scenarios = {
        "tariff": mrio.models.PolicyShock("tariff", 0.1),
        "appreciation": mrio.models.PolicyShock("appreciation", 0.1, regions="CHN"),
    }
    print(
        f"{len(series.layout.regions)} regions by 6 sectors, 2005-2007, baseline and two scenarios"
    )
    for variant in ("yano", "kosaka"):
        model = mrio.models.multi_country_model(series, variant, year=ANCHOR)
        start = time.perf_counter()
        result = model.simulate(scenarios)
        seconds, solves = time.perf_counter() - start, result.multi_country_solves
        solved = result.paths["baseline"][0].economy
        gap = np.abs(solved.output / series[ANCHOR].output - 1).max()
        print(
            f"  {variant}: {len(model.equation_treatments):,} equations, "
            f"{seconds / len(solves):.2f} s a year, {ANCHOR} reproduced to {gap:.0e}"
        )
        report("most iterations", solves["iterations"].max(), at_most=99)


if __name__ == "__main__":
    run_cases({"estimation": estimation, "solving": solving})
