"""One table of three regions, laid out in the many ways in which people lay one out."""

import csv
from itertools import groupby, product

import numpy as np
import pytest

import mrio_platform as mrio

REGIONS = ("North", "Far South", "NA")
SECTORS = list(product(REGIONS, ("Farm", "Mill")))
USES = list(product(REGIONS, ("Households", "Investment")))
CELLS = np.random.default_rng(3).integers(1, 40, (6, 12))


def cell(row, column):
    sales = dict(zip([*SECTORS, *USES], CELLS[SECTORS.index(row)], strict=True))
    if column[1] == "Subtotal":
        return sum(sales[sector] for sector in SECTORS if sector[0] == column[0])
    return sales[column]


def in_two_levels(columns, rows=SECTORS, is_merged=False):
    runs = (list(run) for _, run in groupby(region for region, _ in columns))
    above = [run[0] * (not (is_merged and at)) for run in runs for at in range(len(run))]
    body = ([*row, *(cell(row, column) for column in columns)] for row in rows)
    return [["", "", *above], ["", "", *(name for _, name in columns)], *body]


def read(folder, rows):
    with (folder / "world.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return mrio.read_table(folder / "world.csv", "sheet")


def assert_is_the_world(table):
    rows = [table.sectors.get_loc(sector) for sector in SECTORS]
    uses = [table.final_uses.get_loc((region, use.lower())) for region, use in USES]
    found = np.hstack([table.flows[:, rows], table.final_demand[:, uses]])
    assert found[rows].tolist() == CELLS.tolist()


def by_region(columns):
    return sorted(columns, key=lambda column: REGIONS.index(column[0]))


def by_name(columns):
    return sorted(columns, key=lambda column: column[1])


LAYOUTS = {
    "columns' regions in another order": (SECTORS[4:] + SECTORS[:4] + USES, SECTORS),
    "final uses with their region's sectors": (by_region(SECTORS + USES), SECTORS),
    "final uses first": (USES + SECTORS, SECTORS),
    "sorted by sector": (by_name(SECTORS) + by_name(USES), by_name(SECTORS)),
    "subtotals of columns": (
        by_region([*SECTORS, *product(REGIONS, ["Subtotal"])]) + USES,
        SECTORS,
    ),
}


@pytest.mark.parametrize("is_merged", [False, True])
@pytest.mark.parametrize("name", LAYOUTS)
def test_regions_are_found_in_any_order(name, is_merged, tmp_path):
    assert_is_the_world(read(tmp_path, in_two_levels(*LAYOUTS[name], is_merged)))


@pytest.mark.parametrize(
    "form", ["{0}_{1}", "{0}, {1}", "{0} - {1}", "{1} ({0})", "{1}_{0}", "('{0}', '{1}')"]
)
def test_regions_within_labels_do_not_pass_for_one_region(form, tmp_path):
    header = ["", *(form.format(*column) for column in SECTORS + USES)]
    body = ([form.format(*row), *cells] for row, cells in zip(SECTORS, CELLS, strict=True))
    assert_is_the_world(read(tmp_path, [header, *body]))


def test_a_lost_header_does_not_give_a_regions_demand_to_its_neighbour(tmp_path):
    rows = in_two_levels(SECTORS + USES, is_merged=True)
    rows[0][10] = ""
    with pytest.raises(mrio.InputError, match="Far South has no final use"):
        read(tmp_path, rows)
