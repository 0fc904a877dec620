from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mrio_platform as mrio
from mrio_platform.arrays import divide
from mrio_platform.harmonise.constructs import CONSTRUCTS, coefficients
from mrio_platform.harmonise.imports import with_import_matrix
from mrio_platform.harmonise.symmetric import (
    construct_axioms,
    national_table,
    negative_flows,
    symmetric_table,
)
from mrio_platform.harmonise.valuation import at_basic_prices
from tests.national import netherlands, random_supply_use, supply_use

EVERY_WAY = [(construct, "product") for construct in CONSTRUCTS] + [
    ("industry_technology", "industry"),
    ("commodity_technology", "industry"),
]


def input_coefficients(tables, construct="industry_technology", **more):
    table = symmetric_table(tables, construct=construct, **more)
    return divide(table.flows, table.output)


def row(table, name):
    return table.primary_inputs.by_sector[table.primary_inputs.position(name)]


@pytest.mark.parametrize(
    ("construct", "expected"),
    [
        ("industry_technology", [[1 / 3, 0], [1 / 9, 1 / 3]]),  # (7.23)
        ("esa", [[1 / 3, 0], [0, 1 / 2]]),  # (7.26)
        ("commodity_technology", [[1 / 2, -1 / 4], [0, 1 / 2]]),  # (7.8)
        ("lump_sum", [[1 / 2, 0], [0, 1 / 3]]),
        ("by_product", [[1 / 2, -1 / 2], [0, 1 / 2]]),
    ],
)
def test_ten_raas_economy_has_the_books_coefficients(construct, expected):
    tables = supply_use([[1 / 2, 0], [0, 1 / 2]], [[1, 0], [1 / 2, 1]])  # (7.22)
    assert_allclose(input_coefficients(tables, construct, by="product"), expected, atol=1e-15)
    assert_allclose(coefficients(construct, tables.use, tables.make), expected, atol=1e-15)


@pytest.mark.parametrize("seed", range(8))
def test_each_construct_meets_just_the_axioms_of_chapter_7(seed):
    tables = random_supply_use(seed, *[2 + seed % 4] * 2)
    for construct, expected in {
        "commodity_technology": {"material", "financial", "price", "scale"},
        "industry_technology": {"material"},
        "esa": {"material", "price"},
        "lump_sum": {"scale"},
        "by_product": {"price", "scale"},
    }.items():
        axioms = construct_axioms(tables, construct=construct)
        assert {name.split("_")[0] for name in axioms.axiom[axioms.holds]} == expected
        assert construct_axioms(
            replace(tables, make=tables.make * np.eye(len(tables.make))), construct=construct
        ).holds.all()


@pytest.mark.parametrize(("construct", "by"), EVERY_WAY)
@pytest.mark.parametrize("shape", [(4, 4), (6, 3), (3, 5)])
@pytest.mark.parametrize("imports", ["domestic", "competitive"])
def test_every_construct_closes_and_keeps_the_totals(construct, by, shape, imports):
    tables = random_supply_use(sum(shape), *shape)
    table = symmetric_table(tables, construct=construct, by=by, imports=imports)
    assert np.abs([table.row_gaps, table.column_gaps]).max() < 1e-10
    assert_allclose(table.value_added.sum(), tables.make.sum() - tables.use.sum())
    assert_allclose(table.stressors.by_sector.sum(), tables.stressors.by_sector.sum())
    assert_allclose(table.accounts["employment"].sum(), tables.accounts["employment"].sum())


def test_commodity_technology_recovers_the_technology_behind_the_tables():
    random = np.random.default_rng(1)
    truth, make = random.uniform(0, 0.2, (3, 3)), 50 * np.eye(3) + random.uniform(0, 9, (3, 3))
    intensity = np.array([1.0, 2.0, 3.0])
    emitted = pd.DataFrame([make @ intensity], ["CO2"], ["i0", "i1", "i2"])
    tables = supply_use(truth @ make.T, make, stressors=emitted)
    shuffled = replace(tables, make=make[::-1], use=tables.use[:, ::-1])
    assert_allclose(input_coefficients(shuffled, "commodity_technology"), truth)
    assert_allclose(
        symmetric_table(tables, construct="commodity_technology").direct_intensities[0], intensity
    )
    mix = make.T / make.sum(axis=1)
    by_industry = input_coefficients(tables, "commodity_technology", by="industry")
    assert_allclose(by_industry, np.linalg.solve(mix, truth @ mix))


def test_negative_flows_are_listed():
    tables = supply_use([[1 / 2, 0], [0, 1 / 2]], [[1, 0], [1 / 2, 1]])
    found = negative_flows(symmetric_table(tables, construct="commodity_technology"))
    assert found[["from_sector", "to_sector", "coefficient"]].values.tolist() == [
        ["p0", "p1", -0.25]
    ]
    assert negative_flows(symmetric_table(tables)).empty


@pytest.fixture(scope="module")
def peters():
    """Appendix A, (54) to (64). The last product is a non-competitive import."""
    make = np.array([[156, 9, 0, 93, 0], [24, 80, 0, 74, 0], [0, 0, 62, 20, 0]])
    domestic = np.array([[10, 20, 5], [20, 18, 6], [5, 4, 3], [22, 34, 6], [0, 0, 0]])
    imported = np.array([[9, 8, 5], [9, 0, 2], [0, 0, 0], [7, 12, 2], [4, 3, 2]])
    imports = pd.Series([42, 79, 29, 29, 76], [f"p{number}" for number in range(5)])
    return replace(
        supply_use(domestic + imported, make, imports=imports),
        imported_use=imported,
        imported_final_demand=np.array([[20, 68, 29, 8, 67]]).T,
    )


def test_peters_appendix_by_product(peters):
    domestic = [  # (69)
        [0.0486, 0.1049, 0.0610, 0.0703, 0],
        [0.0807, 0.0987, 0.0732, 0.0864, 0],
        [0.0198, 0.0222, 0.0366, 0.0224, 0],
        [0.0994, 0.1803, 0.0732, 0.1258, 0],
        [0, 0, 0, 0, 0],
    ]
    total = [  # (72)
        [0.0848, 0.1488, 0.1220, 0.1119, 0],
        [0.1109, 0.1023, 0.0976, 0.1064, 0],
        [0.0198, 0.0222, 0.0366, 0.0224, 0],
        [0.1319, 0.2437, 0.0976, 0.1686, 0],
        [0.0157, 0.0167, 0.0244, 0.0170, 0],
    ]
    for imports, expected in (("domestic", domestic), ("competitive", total)):
        table = symmetric_table(peters, by="product", imports=imports)
        assert_allclose(divide(table.flows, table.output), expected, atol=5e-5)
        assert not table.row_gaps.any()
        output = table.leontief.output_for(table.final_demand.sum(axis=1))
        assert_allclose(output, [180, 89, 62, 187, 0], atol=1e-9)  # (73), (74)
    table = symmetric_table(peters, by="product", imports="competitive", noncompetitive=["p4"])
    assert_allclose(
        divide(row(table, "outside_imports"), table.output), total[4], atol=5e-5
    )  # (71)


def test_peters_appendix_by_industry_keeps_the_noncompetitive_import(peters):
    domestic = [[0.0838, 0.2026, 0.0966], [0.1086, 0.1815, 0.1029], [0.0285, 0.0429, 0.0444]]
    imported = [[0.0473, 0.0725, 0.0674], [0.0467, 0.0327, 0.0397], [0.0029, 0.0072, 0.0026]]
    total = [[0.1311, 0.2751, 0.1641], [0.1553, 0.2141, 0.1426], [0.0314, 0.0501, 0.0470]]
    assert_allclose(input_coefficients(peters), domestic, atol=5e-5)  # (77)
    imported.append([0.0155, 0.0169, 0.0244])  # (78), and then the last row of (68)
    assert_allclose(national_table(peters).imports.by_sector / [258, 178, 82], imported, atol=5e-5)
    assert_allclose(input_coefficients(peters, imports="competitive"), total, atol=5e-5)  # (80)
    table = symmetric_table(peters, imports="competitive")
    assert_allclose(row(table, "outside_imports"), [4, 3, 2])
    assert_allclose(table.leontief.output_for(table.final_demand.sum(axis=1)), [258, 178, 82])


def test_margins_go_to_traders_and_taxes_to_their_row():
    goods = ["p0", "p1"]
    tables = supply_use(
        [[50, 0], [0, 0]],
        [[160, 0], [0, 40]],
        final_demand=pd.DataFrame({"households": [110, 0], "exports": [50, 0]}, goods),
        valuation=pd.DataFrame({"margins": [40, -40], "vat": [10, 0]}, goods),
    )
    basic = at_basic_prices(tables)
    assert_allclose(basic.use, [[40, 0], [10, 0]])
    assert_allclose(basic.final_demand, [[80, 40], [20, 10]])
    assert_allclose(basic.primary_inputs.select(["taxes"]).by_final_use, [[10, 0]])
    taxed = at_basic_prices(replace(tables, valuation={"taxes": [16, 0]}))
    assert_allclose([taxed.use[0, 0], *taxed.final_demand[0]], [45, 99, 50])


def test_imports_beyond_home_use_are_reexported():
    goods = ["p0", "p1"]
    tables = supply_use(
        [[10, 0], [10, 0]],
        [[50, 0], [0, 30]],
        final_demand=pd.DataFrame({"households": [10, 30], "exports": [60, 0]}, goods),
        imports=pd.Series([30, 10], goods),
    )
    split = with_import_matrix(tables)
    assert_allclose(split.imported_use[:, 0], [10, 2.5])
    assert_allclose(split.imported_final_demand, [[10, 10], [7.5, 0]])


@pytest.mark.parametrize(("construct", "by"), EVERY_WAY)
def test_the_netherlands_keep_their_gdp_under_every_construct(construct, by):
    tables = netherlands()
    national = national_table(tables, construct, by)
    table = national.table
    taxes = table.primary_inputs.select(["taxes"])
    spending = tables.final_demand.sum() - tables.imports.sum()
    assert_allclose(
        table.value_added.sum() + taxes.by_sector.sum() + taxes.by_final_use.sum(),
        spending,
        atol=0.02,
    )
    assert np.abs([table.row_gaps, table.column_gaps]).max() < 0.02
    assert "the costs of 2j, which has no output" in national.compromises[0]


@pytest.mark.parametrize(("construct", "by"), EVERY_WAY)
def test_emissions_without_output_stay_unallocated(construct, by):
    emitted = pd.DataFrame([[5, 6, 7]], ["CO2"], ["i0", "i1", "i2"])
    tables = supply_use([[1, 1, 0], [1, 1, 0]], [[9, 1], [0, 8], [0, 0]], stressors=emitted)
    carbon = mrio.footprints(symmetric_table(tables, construct=construct, by=by)).iloc[0]
    assert_allclose([carbon.production, carbon.unallocated], [18, 7])


def test_impossible_requests_are_refused():
    tables = supply_use([[1, 1], [1, 1]], [[6, 3], [8, 4]])
    with pytest.raises(mrio.SolverError, match="make table is singular"):
        symmetric_table(tables, construct="commodity_technology")
    with pytest.raises(mrio.InputError, match='Did you mean "lump_sum"'):
        symmetric_table(tables, construct="lumpsum")
    with pytest.raises(mrio.InputError, match="by product only"):
        symmetric_table(tables, construct="esa", by="industry")
    with pytest.raises(mrio.InputError, match='noncompetitive product "oil"'):
        symmetric_table(tables, noncompetitive=["oil"])
    with pytest.raises(mrio.InputError, match='imports: product "p1" is missing'):
        supply_use([[1, 1], [1, 1]], [[6, 3], [8, 4]], imports=pd.Series({"p0": 1.0}))
