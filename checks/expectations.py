"""Great Expectations suites, generated from the mart declarations."""

import os
import sys
from collections.abc import Sequence
from functools import cache
from typing import Any

import pandas as pd

from mrio_platform.checks.check import Verdict, blocking
from mrio_platform.errors import counted
from mrio_platform.warehouse.declaration import Mart


@blocking
def expectations(marts: Sequence[Mart], faults: Sequence[str]) -> Verdict:
    """The rows meet their marts' Great Expectations suites: no gaps, in range, and unique keys."""
    if faults:
        return False, " ".join(faults)
    return True, f"met the suites of {', '.join(mart.name for mart in marts)}."


def suite_for(mart: Mart) -> Any:
    gx = _great_expectations()
    expect = gx.expectations
    suite = [
        expect.ExpectTableColumnsToMatchOrderedList(
            column_list=[column.name for column in mart.all_columns]
        ),
        expect.ExpectCompoundColumnsToBeUnique(column_list=["dataset", "year", *mart.key]),
    ]
    for column in mart.columns:
        if not column.nullable:  # a range alone would let NaN through
            suite.append(expect.ExpectColumnValuesToNotBeNull(column=column.name))
        if column.type in ("number", "integer"):
            suite.append(
                expect.ExpectColumnValuesToBeBetween(
                    column=column.name,
                    min_value=-sys.float_info.max if column.minimum is None else column.minimum,
                    max_value=sys.float_info.max if column.maximum is None else column.maximum,
                )
            )
        if column.values is not None:
            suite.append(
                expect.ExpectColumnValuesToBeInSet(column=column.name, value_set=column.values)
            )
    return gx.ExpectationSuite(name=mart.name, expectations=suite)


def unmet_expectations(mart: Mart, rows: pd.DataFrame) -> list[str]:
    """A sentence for each expectation that the rows miss. It holds counts, never values."""
    if rows.empty:
        return []
    batch = _batch_definition().get_batch({"dataframe": rows})
    outcome = batch.validate(suite_for(mart), result_format="BOOLEAN_ONLY")
    if outcome.success:
        return []
    faults = []
    for result in batch.validate(suite_for(mart), result_format="BASIC").results:
        if not result.success:
            expectation = result.expectation_config
            place = ".".join([mart.name, *filter(None, [expectation.kwargs.get("column")])])
            count = result.result.get("unexpected_count")
            extent = f" in {counted(count, 'row')}" if count else ""
            faults.append(f"{place} fails {expectation.type}{extent}.")
    return faults


def load_great_expectations() -> None:
    """Pay for the slow import now, while others work."""
    _batch_definition()


def _great_expectations() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations

    _context(great_expectations)
    return great_expectations


@cache
def _context(gx: Any) -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    return context


@cache
def _batch_definition() -> Any:
    source = _context(_great_expectations()).data_sources.add_pandas("lake")
    return source.add_dataframe_asset("rows").add_batch_definition_whole_dataframe("all")
