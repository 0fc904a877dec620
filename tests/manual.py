"""The manual's pages, parsed as a reader's browser would."""

import re
import shlex
from functools import cache
from itertools import takewhile

import pytest
from markdown_it import MarkdownIt

from tests.support import ROOT

README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(ROOT.glob("[!.]*/README.md")), *sorted(DOCS.glob("**/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@cache
def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def inline(within, kind):
    return [part for token in within for part in token.children or [] if part.type == kind]


def fences(page):
    """Each fenced block's language, the file that it stands for if any, and its text."""
    return [
        (*token.info.partition(" ")[::2], token.content)
        for token in tokens(page)
        if token.type == "fence"
    ]


def blocks(page, language):
    return [text for stated, _, text in fences(page) if stated == language]


def commands(script):
    """The words of each command, without its redirection. An indented line goes on with one."""
    lines = re.split(r"\n(?! )|&&", script.replace("\\\n", " "))
    split = (shlex.split(line, comments=True) for line in lines)
    return [
        list(takewhile(lambda word: word not in (">", ">>"), words)) for words in split if words
    ]


def code_spans(page):
    return [part.content for part in inline(tokens(page), "code_inline")]


def words_in_code(page):
    return set(re.findall(r"[\w-]+", " ".join([*code_spans(page), *blocks(page, "toml")])))


def links(page, within=None):
    """The file and the anchor of each link or image that stays in the repository."""
    within = tokens(page) if within is None else within
    targets = [part.attrs["href"] for part in inline(within, "link_open")]
    targets += [part.attrs["src"] for part in inline(within, "image")]
    local = [target.partition("#") for target in targets if not re.match("https?:", target)]
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in local]


def rows(page):
    """The cells of each row of the page's tables."""
    found = []
    for token in tokens(page):
        if token.type == "tr_open":
            found.append([])
        elif token.type == "inline" and token.level == 4 and found:
            found[-1].append(token)
    return found


def anchors(page):
    """GitHub's names for the headings."""
    parsed = tokens(page)
    titles = [parsed[at + 1] for at, token in enumerate(parsed) if token.type == "heading_open"]
    texts = ("".join(part.content for part in title.children) for title in titles)
    return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in texts}
