"""The tutorial, followed from top to bottom."""

from pathlib import Path

from tests import manual
from tests.support import run_here

INSTALLING = ("python3", ".", "pip")  # tests/product/test_installation.py does that


def test_the_tutorial_prints_what_it_says(demo, scheduler, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MRIO_SCHEDULER", scheduler)
    printed = ""
    for language, file, text in manual.fences(manual.DOCS / "tutorial.md"):
        if file:
            with Path(file).open("a", encoding="utf-8") as opened:
                opened.write(text)
        elif language == "text":
            assert printed.splitlines() == text.splitlines()
        for words in manual.commands(text) if language == "sh" else ():
            match words:
                case ["mrio", "demo"]:
                    Path("mrio-demo").symlink_to(demo.folder)
                case ["mrio", *arguments]:
                    outcome = run_here(*arguments)
                    assert outcome.code == 0, outcome.err
                    printed = outcome.out
                case ["cd", folder]:
                    monkeypatch.chdir(folder)
                case [program, *_]:
                    assert program in INSTALLING
    assert (tmp_path / "mrio-demo/warehouse/report.html").exists()
    assert "carbon_price" in Path("warehouse/report.html").read_text(encoding="utf-8")
