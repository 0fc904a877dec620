"""Each check of trade and of the physical model passes on right results and fails on wrong ones."""

import numpy as np
import pytest

import mrio_platform as mrio
from mrio_platform.checks import physical, trade
from tests.support import random_table
from tests.trade_support import AWKWARD


def _standard(table):
    totals = mrio.export_decomposition(table)
    return [
        (lambda rows: trade.terms_add_up_to_gross_exports(table, rows), totals, "value"),
        (
            lambda rows: trade.detail_adds_up_to_exporters(table, totals, rows),
            mrio.analysis.exports_by_sector(table, stressors=table.primary_inputs.names),
            "fva",
        ),
        (
            lambda rows: trade.origins_add_up_to_gdp(rows, trade.gdp_of(table)),
            mrio.analysis.gdp_by_origin(table),
            "value",
        ),
        (
            lambda rows: trade.responsibility_adds_up(table, rows),
            mrio.analysis.responsibility(table),
            "value",
        ),
        (
            lambda rows: trade.upstream_equals_downstream(table, rows),
            mrio.analysis.chain_positions(table),
            "upstreamness",
        ),
        (
            lambda rows: trade.world_total_is_kept(table, rows, "consumption"),
            mrio.analysis.bilateral_accounts(table),
            "consumption",
        ),
    ]


def _of_studies(table):
    rates = mrio.models.balancing_rates(table, deficit_factor=0.5)
    capped = mrio.models.abatement(
        table, "gas0", mrio.models.AbatementActivity(labour=1), cuts={"R0": 0.2}
    )
    products = mrio.models.PhysicalTable.from_monetary(table, {}, {}).physical_products()
    return [
        (lambda rows: physical.prices_cover_costs(table, rows), products, "wage_bill"),
        (physical.payments_balance, rates, "exports"),
        (physical.iteration_agrees, rates, "iterated_rate"),
        (physical.caps_hold, capped.abatement_regions, "emissions"),
        (
            lambda rows: physical.abated_emissions_add_up(rows, capped.abatement_regions),
            capped.abatement_responsibility,
            "value",
        ),
    ]


@pytest.mark.parametrize("factor", [1.0001, 0.9999, np.nan])
def test_each_check_tells_wrong_from_right(factor):
    table = random_table(0)
    for check, rows, column in [*_standard(table), *_of_studies(table)]:
        assert check(rows).passed, check(rows)
        wrong = check(rows.assign(**{column: rows[column] * factor}))
        assert not wrong.passed, wrong


@pytest.mark.parametrize("kind", AWKWARD)
def test_no_awkward_table_fails_a_standard_check(kind):
    for check, rows, _ in _standard(AWKWARD[kind]()):
        assert check(rows).passed, check(rows)
