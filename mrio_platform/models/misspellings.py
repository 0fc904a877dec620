"""Finding two labels of a panel that are one label, spelt in two ways."""

import re
import unicodedata
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse

from mrio_platform.errors import InputError, counted

_ALIKE = 0.8  # one letter in five
_SHORTEST = 5  # letters: shorter words that differ are codes, as "II" and "III"


def refuse_misspellings(labels: pd.DataFrame, name: str) -> None:
    """Two true regions, or groups, stand side by side somewhere. Two spellings of one never do."""
    codes, known = pd.factorize(labels[name])
    places = labels.groupby([other for other in labels if other != name]).ngroup().to_numpy()
    present = sparse.csr_array((np.ones(len(codes)), (codes, places)))
    together = (present @ present.T).toarray()
    words, rows = [_words(label) for label in known], np.bincount(codes)
    for usual, odd in combinations(np.argsort(-rows, kind="stable").tolist(), 2):
        if not together[usual, odd] and _alike(words[usual], words[odd]):
            first = labels.iloc[int((codes == odd).argmax())]
            raise InputError(
                f'the {name} "{known[odd]}" ({counted(int(rows[odd]), "row")}, first in period '
                f'{first["period"]}) looks like a misspelling of "{known[usual]}", which has no '
                "rows there. Spell them alike, or if they do differ, give one a distinct name."
            )


def _words(label: str) -> list[str]:
    """Without case, accents, punctuation or leading zeros."""
    letters = unicodedata.normalize("NFKD", label.casefold())
    plain = re.sub("[\u0300-\u036f]", "", letters)
    return [word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", plain)] or [label]


def _alike(one: list[str], other: list[str]) -> bool:
    if list(filter(str.isdigit, one)) != list(filter(str.isdigit, other)):
        return False
    left = "".join(word for word in one if word not in other)
    right = "".join(word for word in other if word not in one)
    long_enough = max(len(left), len(right)) >= _SHORTEST
    return left == right or (long_enough and SequenceMatcher(None, left, right).ratio() >= _ALIKE)
