"""The industry-technology construct against the total requirements that the BEA publishes."""

import numpy as np
import pandas as pd
import pytest

import mrio_platform as mrio
from tests.support import shared

BENCHMARK = "us_bea_2002/2002_IOMakeUse_summary.xls", "us_bea_2002/2002_Requirements_summary.xls"
ANNUAL = "us_bea_annual/make_2019_after.csv"


@pytest.mark.parametrize(
    ("source", "answer", "sheet", "header", "by", "size", "tolerance"),
    [
        (*BENCHMARK, "ComByCom TR", 4, "product", 136, 2e-7),
        (*BENCHMARK, "IndByInd TR", 4, "industry", 133, 2e-7),
        (ANNUAL, "us_bea_annual/cXc.xlsx", "2019", 5, "product", 73, 1e-4),
        (ANNUAL, "us_bea_annual/iXi.xlsx", "2019", 5, "industry", 71, 1e-4),
    ],
)
def test_the_inverse_is_the_published_one(source, answer, sheet, header, by, size, tolerance):
    tables = mrio.read_supply_use(shared(f"national/{source}"), "bea")
    table = mrio.harmonise.symmetric_table(tables, by=by, imports="competitive")
    cells = pd.read_excel(shared(f"national/{answer}"), sheet, header=None, engine="calamine")
    cells.index, cells.columns = (
        [str(code).strip() for code in codes] for codes in (cells[0], cells.iloc[header])
    )
    codes = list(table.sectors.get_level_values(1))
    published = cells.loc[codes, codes].replace({"*": np.nan, "...": 0}).to_numpy(float)
    assert published.shape == (size, size)
    assert np.isnan(published).sum() < 10  # suppressed
    gap = np.nanmax(np.abs(table.leontief.output_for(np.eye(size)) - published))
    assert gap < tolerance
