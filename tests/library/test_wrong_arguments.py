"""Ordinary mistakes in a notebook."""

import pickle
import re

import pandas as pd
import pytest

import mrio_platform as mrio
from tests.support import random_frames, random_table

FRAME = pd.DataFrame({"y": [1.0, 2.0, 3.0, 4.0]})
NAMES = {
    "mrio": mrio,
    "frame": FRAME,
    "table": random_table(0),
    "survey": mrio.read_survey(FRAME, welfare="y"),
    **random_frames(0),
}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("footprints('flows.csv')", "footprints: table must be a Table (from read_table"),
        ("footprints(survey)", "not this Survey."),
        ("inequality(frame)", "survey must be a Survey (from read_survey"),
        ("read_table(frame)", "path must be a file's path, not this DataFrame."),
        ("read_table('flows.csv', 2020)", "format must be text, not 2020."),
        ("read_table('flows.csv', year=[2019, 2020])", "year must be a whole number"),
        ("read_table('~/flows.csv')", "in place of ~"),
        ("poverty(survey, 6000)", "lines must be a dict"),
        ("poverty(survey, {'national': '6000'})", "a dict (each value a number)"),
        ("export_decomposition(table, stressors=3)", "stressors must be text or a list"),
        ("household_incidence(survey, table)", "the result of households.household_spending"),
        ("StressorPrice(stressor='CO2', price='50')", "price must be a number, not '50'."),
        ("Table.from_frames(flows.values, final_demand)", "flows must be a DataFrame"),
        ("Table.from_frames(flows, final_demand.sum(axis=1))", "not this Series."),
        ("harmonise.symmetric_table(table)", "must be a SupplyUse"),
        ("harmonise.aggregate(table, regions='blocs.csv')", "by read_concordance"),
        ("models.efficiency(table)", "the result of models.economy_of"),
    ],
)
def test_a_wrong_type_is_named_with_the_right_one(call, message):
    with pytest.raises(mrio.InputError, match=re.escape(message)):
        eval(f"mrio.{call}", NAMES)


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        ("read_table('flows.csv', stresors='co2.csv')", 'Did you mean "stressors"?'),
        ("read_table('flows.csv', units='EUR')", 'Did you mean "unit"?'),
        ("footprints(table, year=2020)", "It takes table."),
    ],
)
def test_an_unknown_argument_leads_to_the_known_ones(call, hint):
    with pytest.raises(TypeError, match=re.escape(hint)):
        eval(f"mrio.{call}", NAMES)


def test_a_failure_that_no_argument_explains_is_left_as_it_is(monkeypatch):
    monkeypatch.setattr(mrio.Table, "remember", None)
    with pytest.raises(TypeError, match="not callable"):
        mrio.footprints(random_table(1))


@pytest.mark.parametrize(
    ("name", "meant"), [("footprint", "footprints"), ("aggregate", "harmonise.aggregate")]
)
def test_a_name_that_is_not_there_leads_to_the_one_that_is(name, meant):
    with pytest.raises(AttributeError, match=f'Did you mean "{meant}"'):
        getattr(mrio, name)


def test_public_functions_can_be_sent_to_other_processes():
    for function in (mrio.footprints, mrio.harmonise.aggregate, mrio.Table.from_frames):
        assert pickle.loads(pickle.dumps(function)) is function
