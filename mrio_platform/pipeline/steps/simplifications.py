"""The studies `simplifications` and `endogenous_demand`: other ways of counting a footprint."""

from mrio_platform.analysis.trade import endogenous
from mrio_platform.analysis.trade.simplifications import (
    bilateral_accounts,
    output_errors,
    simplified_footprints,
)
from mrio_platform.checks.trade import world_total_is_kept
from mrio_platform.errors import InputError, SolverError
from mrio_platform.pipeline.table_studies import each_year, keys_and_table
from mrio_platform.pipeline.task import Step
from mrio_platform.pipeline.work import Work
from mrio_platform.project.trade import EndogenousKeys, SimplificationKeys
from mrio_platform.warehouse.marts import responsibility as marts


def _simplifications(work: Work) -> None:
    keys, table = keys_and_table(work, SimplificationKeys)
    footprints = simplified_footprints(table, stressors=keys.stressors, groups=keys.groups)
    accounts = bilateral_accounts(table, stressors=keys.stressors)
    work.check(world_total_is_kept(table, accounts, "consumption"))
    work.write(marts.SIMPLIFIED_FOOTPRINTS, footprints)
    work.write(marts.BILATERAL_ACCOUNTS, accounts)
    work.write(marts.OUTPUT_ERRORS, output_errors(table))


def _endogenous_demand(work: Work) -> None:
    keys, table = keys_and_table(work, EndogenousKeys)
    closed = endogenous.endogenise(table, keys.final_uses, weights=keys.weights)
    try:
        footprints = endogenous.footprints_compared(table, closed)
    except SolverError as error:
        raise InputError(f"With {' and '.join(keys.final_uses)} made endogenous, {error}") from None
    work.check(world_total_is_kept(table, footprints, "endogenous"))
    work.write(marts.ENDOGENOUS_FOOTPRINTS, footprints)
    work.write(marts.ENDOGENOUS_INTENSITIES, endogenous.intensities_compared(table, closed))


SIMPLIFICATIONS = Step(
    "simplifications",
    "studies",
    "Each region's footprint under each of Peters and Hertwich's shortcuts, and the error of each.",
    _simplifications,
    marts=[marts.SIMPLIFIED_FOOTPRINTS, marts.BILATERAL_ACCOUNTS, marts.OUTPUT_ERRORS],
    checks=[world_total_is_kept],
)

ENDOGENOUS_DEMAND = Step(
    "endogenous_demand",
    "studies",
    "Footprints with capital, government or margins counted as inputs to production.",
    _endogenous_demand,
    marts=[marts.ENDOGENOUS_FOOTPRINTS, marts.ENDOGENOUS_INTENSITIES],
    checks=[world_total_is_kept],
)

plan_simplifications = each_year(SimplificationKeys, SIMPLIFICATIONS)
plan_endogenous_demand = each_year(EndogenousKeys, ENDOGENOUS_DEMAND)
