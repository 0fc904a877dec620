"""The manual's code and SQL run, and its links lead somewhere."""

import re
import tomllib

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "deployments" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


@every_page
@pytest.mark.filterwarnings("ignore:::pymrio")
def test_a_pages_examples_run_on_the_demo(page, demo, tmp_path, monkeypatch):
    (tmp_path / "mrio-demo").symlink_to(demo.folder)
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), names)
    for query in blocks(page, "sql"):
        assert not demo.sql(query).empty or "NOT passed" in query, query
    assert all(tomllib.loads(text) for text in blocks(page, "toml"))


@every_page
def test_a_pages_links_lead_somewhere_and_the_readme_lists_it(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page.name == "README.md" or f"({page.relative_to(ROOT)})" in PAGES[0].read_text()
