"""The study `regional_equilibrium`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from mrio_platform.checks import equilibrium as checks
from mrio_platform.models.equilibrium.economy import RegionalEconomy
from mrio_platform.models.equilibrium.results import regional_equilibrium
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.steps import social_accounts
from mrio_platform.pipeline.steps.study_inputs import (
    blocks_for,
    places_in_block,
    study_table,
    study_year,
)
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.project.entry import validated
from mrio_platform.project.equilibrium import EquilibriumKeys
from mrio_platform.warehouse.marts import equilibrium as marts

_MARTS = (
    marts.EQUILIBRIUM_TOTALS,
    marts.EQUILIBRIUM_SECTORS,
    marts.EQUILIBRIUM_EMISSIONS,
    marts.EQUILIBRIUM_SENSITIVITY,
)


@dataclass(frozen=True)
class Run:
    rows: dict[str, pd.DataFrame]  # by mart
    gaps: checks.Gaps
    steps: int


def plan(plan: Plan, name: str, given: dict[str, object]) -> None:
    keys = validated(EquilibriumKeys, given, ["studies", name])
    if keys.table is not None:
        year, needs = study_table(plan, name, keys.table, keys.year)
    else:
        assert keys.social_accounts is not None
        matrix, where = keys.social_accounts, ["studies", name, "social_accounts"]
        year = study_year(name, keys.year, matrix, social_accounts.years_of(plan, matrix, where))
        needs = [social_accounts.needed(plan, matrix, where, year)]
    plan.add(Task(EQUILIBRIUM, name, year, needs, (), {"keys": given}, blocks_for(keys.price)))
    if keys.stressor is None:
        plan.leave_out(name, year, "emissions and leakage", "add stressor")


def _inputs(work: Work) -> tuple[EquilibriumKeys, RegionalEconomy]:
    keys = EquilibriumKeys.model_validate(work.settings["keys"])
    if keys.region is not None:
        return keys, RegionalEconomy.from_table(
            work.table(keys.table),
            keys.region,
            keys.rest_of_country,
            stressor=keys.stressor,
            labour_share=keys.labour_share,
        )
    named = keys.model_dump(include={"emissions", "stressor", "stressor_unit"}, exclude_none=True)
    matrix = social_accounts.load(work, keys.social_accounts)
    return keys, RegionalEconomy.from_accounts(matrix, keys.roles, **named)


def _some_prices(work: Work, block: int) -> list[Run]:
    (keys, economy), runs = _inputs(work), []
    for place in places_in_block(work, block, len(keys.price)):
        for payer in keys.payers:
            price = keys.price[place]
            found = regional_equilibrium(economy, price, paid_by=payer, **keys.assumptions)
            rows = {mart.name: getattr(found, mart.name) for mart in _MARTS}
            gaps = checks.Gaps.of(f"when {payer} pay {price:g}", found)
            runs.append(Run(rows, gaps, found.steps))
    return runs


def _run(work: Work) -> None:
    keys, economy = _inputs(work)
    runs = [run for block in work.block_results for run in block]
    gaps = [run.gaps for run in runs]
    unshocked: dict[str, Any] = keys.assumptions | {"tariff_change": 0.0, "world_price_change": 0.0}
    work.check(
        checks.data_fit_the_model(economy),
        checks.base_year_is_reproduced(regional_equilibrium(economy, **unshocked).model),
        checks.walras_law_holds(gaps),
        checks.numeraire_changes_nothing_real(gaps),
        checks.two_regions_give_the_same_output(gaps),
    )
    for mart in _MARTS:
        work.write(mart, pd.concat((run.rows[mart.name] for run in runs), ignore_index=True))
    work.facts["Newton steps"] = max(run.steps for run in runs)


EQUILIBRIUM = Step(
    "equilibrium",
    "studies",
    "A region's general equilibrium under carbon taxes that producers or users pay, with the "
    "production- and consumption-based emissions and the leakage of a two-region model.",
    _run,
    marts=_MARTS,
    checks=[
        checks.data_fit_the_model,
        checks.base_year_is_reproduced,
        checks.walras_law_holds,
        checks.numeraire_changes_nothing_real,
        checks.two_regions_give_the_same_output,
    ],
    run_block=_some_prices,
)
