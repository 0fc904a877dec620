import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import mrio_platform as mrio

TOPICS = [mrio.analysis, mrio.harmonise, mrio.households, mrio.models]
PUBLIC = {
    f"{module.__name__}.{name}".replace("mrio_platform", "mrio"): getattr(module, name)
    for module in [mrio, *TOPICS]
    for name in module.__all__
    if getattr(module, name) not in TOPICS
}


@pytest.mark.parametrize("topic", TOPICS)
def test_no_module_hides_a_public_name(topic):
    modules = {module.name for module in pkgutil.iter_modules(topic.__path__)}
    assert not modules & set(topic.__all__)


def test_each_public_thing_has_one_name_and_says_what_it_is():
    assert len({id(thing) for thing in PUBLIC.values()}) == len(PUBLIC)
    assert [name for name, thing in PUBLIC.items() if not inspect.getdoc(thing)] == []


def test_the_manual_names_nothing_that_is_not_public():
    root = Path(__file__).parents[2]
    topics = "|".join(topic.__name__.split(".")[1] for topic in TOPICS)
    named = {
        name
        for page in [root / "README.md", *root.glob("docs/*.md")]
        for name in re.findall(rf"(?<![\w/-])mrio\.(?:(?:{topics})\.)?\w+", page.read_text())
    }
    others = {"mrio.toml", "mrio.__all__", *(f"mrio.{topic}" for topic in topics.split("|"))}
    assert len(named) > 50
    assert named - others <= set(PUBLIC)
