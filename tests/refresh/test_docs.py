"""The manual's code and SQL run on the demo."""

import re

import pytest

from tests import manual


def queries(page):
    """The page's SQL: its own blocks, and the queries within shell commands and R."""
    scripts = "".join(manual.blocks(page, "sh") + manual.blocks(page, "r"))
    return manual.blocks(page, "sql") + re.findall(r'"((?:SELECT|FROM) [^"]+)"', scripts)


@manual.every_page
@pytest.mark.filterwarnings("ignore:::pymrio")
def test_a_pages_examples_run_on_the_demo(page, demo, tmp_path, monkeypatch):
    (tmp_path / "mrio-demo").symlink_to(demo.folder)
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in manual.blocks(page, "python"):
        exec(compile(code, page.name, "exec"), names)
    for query in queries(page):
        assert not demo.sql(query).empty or "NOT passed" in query, query
