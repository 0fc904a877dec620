"""The study `multi_country`: its data, then the model and its scenarios, and the back-test."""

from collections.abc import Mapping, Sequence

import pandas as pd

from mrio_platform.checks import multi_country as checks
from mrio_platform.errors import ProjectError, listing
from mrio_platform.models.multi_country.backtest import forecast_errors
from mrio_platform.models.multi_country.model import Fits, Variant, assemble, fit_batch
from mrio_platform.models.multi_country.scenarios import PolicyShock
from mrio_platform.models.multi_country.series import MultiCountrySeries, observe
from mrio_platform.models.multi_country.solver import feedback
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.pricing import Pricing, pricing_of
from mrio_platform.pipeline.steps import raw
from mrio_platform.pipeline.steps.prices import prices_task
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.project.entry import project_error, validated
from mrio_platform.project.estimated import MultiCountryKeys
from mrio_platform.readers.concordance import read_concordance
from mrio_platform.warehouse.marts import multi_country as marts
from mrio_platform.warehouse.marts.estimates import ESTIMATES
from mrio_platform.warehouse.price_store import load_prices
from mrio_platform.warehouse.series_store import load_series, save_series

_MOST_BATCHES = 16
_LONGEST_RUN = 100  # years


def plan(plan: Plan, name: str, given: dict[str, object]) -> None:
    where = ["studies", name]
    keys = validated(MultiCountryKeys, given, where)
    table = plan.table(keys.table, [*where, "table"])
    if (pricing := pricing_of(plan, table, MODEL.name)) is None:
        cause = "name a table under [tables]: the study aggregates and deflates it itself."
        raise project_error([*where, "table"], cause)
    years = _years(plan, name, keys, pricing)
    year = keys.year or years[-1]

    needs = [table.solvable(one)[0] for one in years]
    needs += [prices_task(plan, pricing, one) for one in years]
    sources = [plan.sources.file("sectors", keys.sectors)] if isinstance(keys.sectors, str) else []
    needs += [raw.plan(plan, name, year, sources)] if sources else []
    settings = keys.model_dump(include={"table", "regions", "sectors", "encoding", "decimal"}) | {
        "years": years
    }
    series = plan.add(Task(SERIES, name, year, needs, sources, settings))

    shared = {"variants": list(dict.fromkeys(keys.variants)), "scale": keys.returns_to_scale}
    batches = min(len(keys.sectors), _MOST_BATCHES) if isinstance(keys.sectors, dict) else 8
    settings = shared | keys.model_dump(include={"until", "scenarios"})
    plan.add(Task(MODEL, name, year, [series], settings=settings, blocks=batches))
    if keys.backtest_after is None:
        plan.leave_out(name, year, "the back-test", "add backtest_after")
    else:
        settings = shared | {"backtest_after": keys.backtest_after}
        plan.add(Task(BACKTEST, name, year, [series], settings=settings, blocks=batches))


def _years(plan: Plan, name: str, keys: MultiCountryKeys, pricing: Pricing) -> list[int]:
    def refuse(key: str, cause: str) -> ProjectError:
        return project_error(["studies", name, key], cause)

    if not (priced := pricing.priced_years):
        raise refuse("table", f'"{keys.table}" has no prices. Add base_year, and deflators.')
    first, last = keys.first_year or priced[0], keys.last_year or priced[-1]
    if not (years := list(range(first, last + 1))):
        raise refuse("first_year", f"{first} is after the last year, {last}.")
    if lacking := [year for year in years if year not in priced]:
        cause = f'"{keys.table}" has no prices for {listing(lacking)}'
        raise refuse("table", f"{cause}. Set first_year and last_year to a run of years that has.")
    if (year := keys.year or last) not in years:
        raise refuse("year", f"it must lie between {first} and {last}.")
    if keys.backtest_after is not None and keys.backtest_after not in years[:-1]:
        raise refuse("backtest_after", f"it must be {first} or later, and before {last}.")
    if not year <= (keys.until or last) <= year + _LONGEST_RUN:
        raise refuse("until", f"it must lie between {year} and {year + _LONGEST_RUN}.")
    return years


def _series(work: Work) -> None:
    table, regions, path = work.settings["table"], work.settings["regions"], work.path("sectors")
    stated = {key: work.settings[key] for key in ("encoding", "decimal")}
    sectors = work.settings["sectors"] if path is None else read_concordance(path, **stated)
    economies = [
        observe(
            work.table(table, year),
            load_prices(work.folder_of("prices", table, year)),
            regions,
            sectors,
        )
        for year in work.settings["years"]
    ]
    series = MultiCountrySeries(economies)
    save_series(series, work.folder)
    work.facts |= {"model regions": len(series.layout.regions), "model sectors": series.layout.size}


def _estimate(work: Work, batch: int) -> dict[Variant, Fits]:
    series, task = load_series(work.folder_of(SERIES.name)), work.order.task
    sample = series.until(work.settings.get("backtest_after", series.years[-1]))
    year = work.settings.get("backtest_after", task.year)
    return {
        variant: fit_batch(sample, variant, year, batch, task.blocks)
        for variant in work.settings["variants"]
    }


def _gathered(batches: Sequence[Mapping[Variant, Fits]]) -> dict[Variant, Fits]:
    return {
        variant: {pool: fits for batch in batches for pool, fits in batch[variant].items()}
        for variant in batches[0]
    }


def _model(work: Work) -> None:
    series, year = load_series(work.folder_of(SERIES.name)), work.order.task.year
    scenarios = {
        name: [PolicyShock(**keys) for keys in shocks]
        for name, shocks in work.settings["scenarios"].items()
    }
    models = {
        str(variant): assemble(series, variant, year, fits, work.settings["scale"])
        for variant, fits in _gathered(work.block_results).items()
    }
    runs = {
        name: model.simulate(scenarios, until=work.settings["until"])
        for name, model in models.items()
    }
    rounds = {
        name: feedback(model.behaviour, model.series[year], model.series.before(year))
        for name, model in models.items()
    }
    work.check(
        checks.baseline_reproduces_its_year(runs, series[year]),
        checks.budgets_add_up(runs),
        checks.equilibrium_is_stable(rounds),
    )
    for results, of_them in (
        (runs, (marts.SECTORS, marts.REGIONS, marts.SOLVES)),
        (models, (marts.INDICATORS, marts.TREATMENTS, ESTIMATES)),
    ):
        for mart in of_them:
            work.write(mart, pd.concat(getattr(one, mart.name) for one in results.values()))


def _backtest(work: Work) -> None:
    series, settings = load_series(work.folder_of(SERIES.name)), work.settings
    fits = _gathered(work.block_results)
    errors = forecast_errors(series, settings["backtest_after"], fits, settings["scale"])
    work.check(checks.model_beats_no_change(errors))
    work.write(marts.BACKTEST, errors)


SERIES = Step(
    "series",
    "studies",
    "The model's regions and sectors in each year, at constant prices, with the world outside.",
    _series,
)

MODEL = Step(
    "multi_country",
    "studies",
    "Yano's and Kosaka's multi-country models: their equations, estimated in batches, and each "
    "scenario against the baseline.",
    _model,
    marts=[
        ESTIMATES,
        marts.TREATMENTS,
        marts.SECTORS,
        marts.REGIONS,
        marts.SOLVES,
        marts.INDICATORS,
    ],
    checks=[
        checks.baseline_reproduces_its_year,
        checks.budgets_add_up,
        checks.equilibrium_is_stable,
    ],
    run_block=_estimate,
)

BACKTEST = Step(
    "backtest",
    "studies",
    "The model fitted to the earlier years and simulated over the later, beside two simple rivals.",
    _backtest,
    marts=[marts.BACKTEST],
    checks=[checks.model_beats_no_change],
    run_block=_estimate,
)
