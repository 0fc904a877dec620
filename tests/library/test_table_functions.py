"""The habits that all functions of tables share."""

import inspect
from dataclasses import replace
from pathlib import Path

import pytest

import mrio_platform as mrio
from mrio_platform.warehouse.marts import all_marts
from tests.trade_support import open_table

FUNCTIONS = {
    name: thing
    for module in (mrio, mrio.analysis, mrio.harmonise)
    for name in module.__all__
    if inspect.isfunction(thing := getattr(module, name))
    and Path(inspect.getfile(inspect.unwrap(thing))).parent.name
    in ("analysis", "trade", "harmonise")
}
COLUMNS = {mart.name: [column.name for column in mart.columns] for mart in all_marts().values()}


def required(function):
    parameters = inspect.signature(function).parameters.values()
    return [each.name for each in parameters if each.default is each.empty]


def test_options_are_given_by_name():
    assert not [
        f"{name}({parameter.name})"
        for name, function in FUNCTIONS.items()
        for parameter in inspect.signature(function).parameters.values()
        if parameter.default is not parameter.empty and parameter.kind != parameter.KEYWORD_ONLY
    ]


@pytest.mark.parametrize(
    "name",
    [name for name in FUNCTIONS if name in COLUMNS and required(FUNCTIONS[name]) == ["table"]],
)
def test_a_function_with_the_name_of_a_mart_has_its_columns(name):
    table = open_table(0)
    for each in (table, replace(table, stressors=table.stressors.select([]))):
        assert list(FUNCTIONS[name](each).columns) == COLUMNS[name]


def test_a_result_has_the_marts_of_its_study_as_attributes():
    table, tariff = open_table(0), mrio.CostChange(kind="tariff", rate=0.1)
    for result, count in [
        (mrio.price_shock(table, tariff), 4),
        (mrio.analysis.price_sweep(table, tariff, [0.1, 0.2]), 2),
        (mrio.analysis.uncertainty(table, draws=2), 2),
        (mrio.analysis.dynamics(table, depreciation=0.5, growth=0.0), 3),
    ]:
        found = {name: list(getattr(result, name)) for name in dir(result) if name in COLUMNS}
        assert len(found) == count
        assert found == {name: COLUMNS[name] for name in found}
