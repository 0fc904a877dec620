"""What can be checked of the manual without a warehouse: its links, commands and lists."""

import re
import subprocess
from importlib.util import find_spec
from inspect import ismodule

import typer

import mrio_platform as mrio
from mrio_platform.cli import app
from mrio_platform.readers.names import read_names
from tests import manual
from tests.manual import DOCS, README, every_page
from tests.support import ROOT, random_frames

MRIO = typer.main.get_command(app)
MAKE_TARGETS = re.findall(r"(?m)^([\w-]+):", (ROOT / "Makefile").read_text())


@every_page
def test_links_images_and_anchors_lead_somewhere(page):
    for path, anchor in manual.links(page):
        assert path.exists()
        assert not anchor or anchor in manual.anchors(path), f"{path.name}#{anchor}"
    unparsed = [part.content for part in manual.inline(manual.tokens(page), "text")]
    assert [text for text in unparsed if re.search(r"\]\[\w+\]|\]\(\S+\.md", text)] == []


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    assert set(manual.PAGES) - {README} <= {
        path / "README.md" if path.is_dir() else path for path, _ in manual.links(README)
    }
    shown = {path for page in manual.PAGES for path, _ in manual.links(page)}
    assert set(DOCS.glob("images/*")) <= shown


@every_page
def test_no_code_escapes_the_tests(page):
    """Indented blocks are for formulas, and `text` is for output."""
    languages = {language for language, _, _ in manual.fences(page)}
    assert languages <= {"python", "sql", "toml", "sh", "r", "csv", "text"}
    unchecked = [token.content for token in manual.tokens(page) if token.type == "code_block"]
    code = r"(?m)^\s*(mrio[ .]|make |python |import |SELECT |FROM |\[\w+\.\w+\])"
    assert [text for text in unchecked + manual.blocks(page, "text") if re.search(code, text)] == []


def read_factors(path):
    frames = random_frames(0)
    gases = frames.pop("stressors").set_axis(["CO2", "CH4"])
    units = dict.fromkeys(gases.index, "kt")
    table = mrio.Table.from_frames(
        frames["flows"], frames["final_demand"], stressors=gases, stressor_units=units
    )
    return mrio.characterise(table, path)


READERS_BY_FIRST_COLUMN = {
    "from_region": mrio.read_table,
    "block": mrio.read_supply_use,
    "source": mrio.read_concordance,
    "impact": read_factors,
    "region": read_names,
}


def test_samples_of_files_can_be_read(tmp_path):
    """The tutorial names its files, and its own test reads them."""
    found = [fence for page in manual.PAGES for fence in manual.fences(page)]
    samples = [text for language, file, text in found if language == "csv" and not file]
    assert samples
    for text in samples:
        (tmp_path / "sample.csv").write_text(text, encoding="utf-8")
        assert READERS_BY_FIRST_COLUMN[text.partition(",")[0]](tmp_path / "sample.csv")


def assert_exists(words):
    """The command, its options and the files of ours that it names."""
    match words:
        case ["mrio", command, *arguments] if command.islower() and command.isalpha():
            parameters = MRIO.commands[command].params
            options = {name for one in parameters for name in (*one.opts, *one.secondary_opts)}
            assert {word for word in arguments if word.startswith("--")} <= {*options, "--help"}
        case ["make", target, *_]:
            assert target in MAKE_TARGETS
        case ["python", "-m", module, *_]:
            assert find_spec(module)
    for word in words:
        if re.fullmatch(r"(benchmarks|deployments|docs|examples|tests)/[a-z\d_./-]*", word):
            assert (ROOT / word).exists(), word


@every_page
def test_commands_parse_and_name_what_exists(page):
    for script in manual.blocks(page, "sh"):
        subprocess.run(["bash", "-n"], input=script, text=True, check=True)
        for words in manual.commands(script):
            assert_exists(words)
            if words[0] == "mrio":
                MRIO.commands[words[1]].make_context(words[1], words[2:])
    for span in manual.code_spans(page):
        assert_exists(span.split())


def test_every_command_and_option_is_in_the_manual():
    spans = " ".join(manual.code_spans(DOCS / "commands.md"))
    for name, command in MRIO.commands.items():
        assert f"mrio {name}" in spans
        options = [one.opts[0] for one in command.params if one.param_type_name == "option"]
        assert [option for option in options if option not in spans] == []


def test_each_outside_answer_names_a_test_that_exists():
    page = DOCS / "validation.md"
    parts = [part for token in manual.tokens(page) for part in token.children or []]
    named = [
        (page.parent / link.attrs["href"], parts[at + 1].content)
        for at, link in enumerate(parts)
        if link.type == "link_open" and link.attrs["href"].endswith(".py")
    ]
    for path, keyword in named:
        assert re.search(rf"def test_\w*{keyword}", path.read_text(encoding="utf-8")), keyword
    comparing = [
        path
        for path in ROOT.glob("tests/library/test_*.py")
        if re.search(r'shared\(f?"answers/', path.read_text(encoding="utf-8"))
    ]
    assert comparing and set(comparing) <= {path.resolve() for path, _ in named}


def test_the_architecture_names_files_and_definitions_that_exist():
    folders = [ROOT / "mrio_platform", ROOT / "assets", ROOT / "checks"]
    source = "".join(path.read_text("utf-8") for top in folders for path in top.rglob("*.py"))
    for span in manual.code_spans(DOCS / "architecture.md"):
        if re.fullmatch(r"\w+/[\w./]*", span):
            assert (ROOT / span).exists() or (folders[0] / span).exists(), span
        elif re.fullmatch(r"(plan\.|table\.)?[A-Za-z]\w*", span) and not span.startswith("MRIO_"):
            name = span.split(".")[-1]
            defined = re.search(rf"(def|class) {name}\b|\b{name}: |\"{name}\"", source)
            assert defined or (folders[0] / name).is_dir() or ROOT / name in folders, span


def test_the_python_page_lists_just_the_public_names():
    text = (DOCS / "python.md").read_text(encoding="utf-8")
    topics = {name: one for name in mrio.__all__ if ismodule(one := getattr(mrio, name))}
    namespaces = {"mrio": mrio} | {f"mrio.{name}": topic for name, topic in topics.items()}
    for heading, namespace in namespaces.items():
        section = text.split(f"\n## `{heading}`\n")[1].split("\n## ")[0]
        listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"(?m)^\|[^|]*", section)))
        assert sorted(listed) == sorted(set(namespace.__all__) - set(topics)), heading
