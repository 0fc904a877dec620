"""The studies that solve ten Raa's linear programmes, and `net_energy`."""

from collections.abc import Iterable, Sequence

import pandas as pd

from mrio_platform.checks import programmes as checks
from mrio_platform.models.inefficiencies import choice_of_technique, efficiency, production_function
from mrio_platform.models.optimum import ProgrammeResults
from mrio_platform.models.pollution import net_energy, pollution_cap
from mrio_platform.models.trade_equilibrium import free_trade
from mrio_platform.pipeline.table_studies import each_year, economies, keys_of
from mrio_platform.pipeline.task import Step
from mrio_platform.pipeline.work import Work
from mrio_platform.project import toolbox
from mrio_platform.warehouse.marts import programmes as marts

_OF_OPTIMA = (checks.plans_are_feasible, checks.product_equals_income, checks.optima_are_unique)
_SHARED_CHECKS = (checks.regions_have_accounts, *_OF_OPTIMA)


def _keep(work: Work, parts: Sequence[ProgrammeResults]) -> None:
    """Check and write every programme's details."""
    found = ProgrammeResults([optimum for part in parts for optimum in part.optima])
    work.check(*(check(found.optima) for check in _OF_OPTIMA))
    for mart in marts.DETAILS:
        work.write(mart, getattr(found, mart.name))


def _stacked(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, ignore_index=True)


def _efficiency(work: Work) -> None:
    keys = keys_of(work, toolbox.EfficiencyKeys)
    found = economies(work, keys)
    results = [efficiency(economy) for economy in found]
    _keep(work, results)
    summary = _stacked(result.efficiency for result in results)
    grid = keys.model_dump(include={"capital_multiples", "labour_multiples", "capacity"})
    function = _stacked(production_function(economy, **grid) for economy in found)
    work.check(checks.expansions_are_ordered(summary), checks.rewards_exhaust_product(function))
    work.write(marts.EFFICIENCY, summary)
    work.write(marts.PRODUCTION_FUNCTION, function)


def _techniques(work: Work) -> None:
    keys = keys_of(work, toolbox.TechniquesKeys)
    ignored = "capital" if keys.factor == "labour" else "labour"
    found = economies(work, keys.model_copy(update={ignored: []}))
    _keep(work, [choice_of_technique(found, factor=keys.factor)])


def _free_trade(work: Work) -> None:
    keys = keys_of(work, toolbox.FreeTradeKeys)
    quotas = {(quota.region, quota.product): quota.limit for quota in keys.quotas}
    found = free_trade(economies(work, keys), quotas=quotas, rents=keys.rents)
    work.check(checks.payments_balance(found.free_trade_gains, found.optima))
    _keep(work, [found])
    work.write(marts.FREE_TRADE_GAINS, found.free_trade_gains)
    work.write(marts.QUOTA_TARIFFS, found.quota_tariffs)


def _pollution_cap(work: Work) -> None:
    keys = keys_of(work, toolbox.PollutionCapKeys)
    options = keys.model_dump(
        include={"stressor", "cap_shares", "abatement", "relative", "free_trade"}
    )
    results = [pollution_cap(economy, **options) for economy in economies(work, keys)]
    _keep(work, results)
    taxes = _stacked(result.pollution_taxes for result in results)
    work.check(checks.caps_are_kept(taxes))
    work.write(marts.POLLUTION_TAXES, taxes)


def _net_energy(work: Work) -> None:
    keys = keys_of(work, toolbox.NetEnergyKeys)
    balances = {
        economy.name: net_energy(economy, keys.energy, proposals=keys.proposals)
        for economy in economies(work, keys)
    }
    work.check(checks.energy_is_conserved(balances))
    work.write(
        marts.ENERGY_CONTENTS, _stacked(balance.energy_contents for balance in balances.values())
    )
    work.write(marts.NET_ENERGY, _stacked(balance.net_energy for balance in balances.values()))


EFFICIENCY = Step(
    "efficiency",
    "studies",
    "How far final demand could expand, with shadow prices, comparative advantage, the three kinds "
    "of inefficiency, and the macroeconomic production function.",
    _efficiency,
    marts=[marts.EFFICIENCY, marts.PRODUCTION_FUNCTION, *marts.DETAILS],
    checks=[*_SHARED_CHECKS, checks.expansions_are_ordered, checks.rewards_exhaust_product],
)

TECHNIQUES = Step(
    "choice_of_technique",
    "studies",
    "The techniques that make best use of one scarce factor.",
    _techniques,
    marts=marts.DETAILS,
    checks=_SHARED_CHECKS,
)

FREE_TRADE = Step(
    "free_trade",
    "studies",
    "The equilibrium of free trade with balanced payments, its gains, and what quotas cost.",
    _free_trade,
    marts=[marts.FREE_TRADE_GAINS, marts.QUOTA_TARIFFS, *marts.DETAILS],
    checks=[*_SHARED_CHECKS, checks.payments_balance],
)

POLLUTION_CAP = Step(
    "pollution_cap",
    "studies",
    "The frontier under caps on a stressor, with abatement and the Pigovian tax.",
    _pollution_cap,
    marts=[marts.POLLUTION_TAXES, *marts.DETAILS],
    checks=[*_SHARED_CHECKS, checks.caps_are_kept],
)

NET_ENERGY = Step(
    "net_energy",
    "studies",
    "The energy content of products, and whether each source yields more than it takes.",
    _net_energy,
    marts=[marts.ENERGY_CONTENTS, marts.NET_ENERGY],
    checks=[checks.regions_have_accounts, checks.energy_is_conserved],
)

STUDY_KINDS = {
    "efficiency": each_year(toolbox.EfficiencyKeys, EFFICIENCY),
    "choice_of_technique": each_year(toolbox.TechniquesKeys, TECHNIQUES),
    "free_trade": each_year(toolbox.FreeTradeKeys, FREE_TRADE),
    "pollution_cap": each_year(toolbox.PollutionCapKeys, POLLUTION_CAP),
    "net_energy": each_year(toolbox.NetEnergyKeys, NET_ENERGY),
}
