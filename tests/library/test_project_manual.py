"""The manual's project entries can be planned, and it explains every key that an entry takes."""

import tomllib
from typing import Literal, get_args, get_origin

import pytest
from pydantic import BaseModel

from mrio_platform.errors import ProjectError
from mrio_platform.pipeline.catalogue import ANALYSES, STUDY_KINDS, plan_project
from mrio_platform.pipeline.steps.derived import DERIVED_KINDS
from mrio_platform.project.entry import Entry, validated
from mrio_platform.project.file import Project, ProjectFile
from tests import manual

PAGE = manual.DOCS / "project-file.md"
YEARS = [*range(2003, 2012), 2016, 2020]
TABLE = {
    "format": "long",
    "path": "flows_{year}.csv",
    "accounts": "accounts.csv",
    "countries": "countries.csv",
    "base_year": 2003,
}
# What an example may name, or add keys to, without declaring it.
UNDERSTOOD = {
    "tables": dict.fromkeys(["wiod", "synthetic", "world", "japan", "korea", "china"], TABLE),
    "surveys": {"enigh": {"path": "homes.csv", "year": 2010, "welfare": "income", "size": "size"}},
}


def planned(folder, entries):
    for entry in [*entries.get("tables", {}).values(), *entries.get("studies", {}).values()]:
        for year in YEARS if "path" in entry else ():
            path = folder / entry["path"].replace("{year}", str(year))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
    return plan_project(Project(folder, validated(ProjectFile, entries)), sketch=True)


def completed(text):
    entries = tomllib.loads(text)
    for section, understood in UNDERSTOOD.items():
        given = entries.setdefault(section, {})
        for name, entry in understood.items():
            if "path" not in given.get(name, {}) and (name in given or f'"{name}"' in text):
                given[name] = entry | given.get(name, {})
    return entries


@manual.every_page
def test_a_pages_project_entries_can_be_planned(page, tmp_path):
    for text in manual.blocks(page, "toml"):
        entries = completed(text)
        plan = planned(tmp_path, entries)
        assert set(plan.project.file.datasets) <= set(plan.datasets), text


def vocabulary(kind):
    """The keys and the fixed choices within a type, at any depth."""
    if get_origin(kind) is Literal:
        return {choice for choice in get_args(kind) if str(choice).isidentifier()}
    if isinstance(kind, type) and get_origin(kind) is None and issubclass(kind, BaseModel):
        fields = kind.model_fields
        keys = {field.alias or name for name, field in fields.items()}
        return keys.union(*(vocabulary(field.annotation) for field in fields.values()))
    return set().union(*map(vocabulary, get_args(kind)))


def explained_for(name):
    """What stands in code on the page, and on those that the rows for `name` link to."""
    rows = [row for row in manual.rows(PAGE) if f"`{name}`" in row[0].content]
    assert rows, f"{PAGE.name} has no row for {name}"
    linked = {path for row in rows for path, _ in manual.links(PAGE, row)}
    return set().union(*map(manual.words_in_code, {PAGE, *linked}))


@pytest.mark.parametrize("section", ProjectFile.model_fields)
def test_every_key_of_a_section_is_at_most_one_link_away(section):
    heading = "[refresh]" if section == "refresh" else f"[{section}.NAME]"
    keys = vocabulary(ProjectFile.model_fields[section].annotation)
    assert keys and keys - explained_for(heading) == set()


@pytest.mark.parametrize("kind", DERIVED_KINDS)
def test_every_key_of_a_derived_table_is_at_most_one_link_away(kind):
    assert vocabulary(DERIVED_KINDS[kind][0]) - explained_for(kind) == set()


@pytest.mark.parametrize("kind", STUDY_KINDS)
def test_every_key_of_a_study_is_at_most_one_link_away(kind, tmp_path, monkeypatch):
    plan, asked, validate = planned(tmp_path, {}), [], Entry.model_validate.__func__

    def noting(model, given):
        asked.append(model)
        return validate(model, given)

    monkeypatch.setattr(Entry, "model_validate", classmethod(noting))
    with pytest.raises(ProjectError, match="unknown key"):
        STUDY_KINDS[kind](plan, "study", {"no_such_key": 1})
    assert vocabulary(asked[0]) - explained_for(kind) == set()


def test_every_standard_analysis_is_listed():
    assert set(ANALYSES) <= manual.words_in_code(PAGE)
