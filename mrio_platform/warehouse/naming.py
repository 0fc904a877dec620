"""Finding a code's name: in its dataset's own names, in what that rests on, or in a standard."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import TypeAlias

from mrio_platform.tables.labels import VALUE_ADDED
from mrio_platform.warehouse.records import Description

Codes: TypeAlias = dict[tuple[str, str], set[str]]  # by dataset and axis

_REST_OF_WORLD = {"ROW", "RoW"}


class Naming:
    def __init__(self, descriptions: Mapping[str, Description], codes: Codes) -> None:
        self._descriptions, self._codes = descriptions, codes
        self._countries: dict[str, dict[str, str]] = {}

    def lineage(self, dataset: str) -> list[str]:
        """The dataset and all that it rests on, nearest first."""
        found = [dataset]
        for name in found:
            parents = self._descriptions[name].rests_on
            found += [one for one in parents if one in self._descriptions and one not in found]
        return found

    def name(self, dataset: str, axis: str, code: str) -> str:
        if given := self._given(dataset, axis, axis, code):
            return given
        if axis == "region":
            if (country := self.iso3(dataset, code)) and country in (known := _known("ISO3")):
                return known[country][1]
            if code in _REST_OF_WORLD and self._countries_around(dataset, code):
                return "Rest of the world"
        if axis == "sector":
            for source in self._sharing(dataset, axis, code):
                for names in _classifications():
                    if code in names and names.keys() <= self._codes[source, axis]:
                        return names[code]
        return "Value added" if (axis, code) == ("stressor", VALUE_ADDED) else code

    def iso3(self, dataset: str, region: str) -> str | None:
        if (given := self._given(dataset, "region", "iso3", region)) is not None:
            return given or None
        return self._countries_around(dataset, region).get(region)

    def _sharing(self, dataset: str, axis: str, code: str) -> list[str]:
        """The lineage, as far as the code keeps its meaning."""
        lineage = self.lineage(dataset)
        for place, name in enumerate(lineage):
            if code in self._descriptions[name].regrouped.get(axis, ()):
                return lineage[: place + 1]
        return lineage

    def _given(self, dataset: str, axis: str, what: str, code: str) -> str | None:
        # A spreadsheet drops leading zeros, so the name of 1 serves for 01, unless 1 is a code too.
        short = (code.lstrip("0") or "0") if code.isdecimal() else code
        for name in self._sharing(dataset, axis, code):
            texts = self._descriptions[name].names.get(what, {})
            for spelling in (code, *{short} - self._codes[name, axis]):
                if spelling in texts:
                    return texts[spelling]
        return None

    def _countries_around(self, dataset: str, region: str) -> dict[str, str]:
        """Judged in the dataset that the region came from, not in the few that a study keeps."""
        sharing = self._sharing(dataset, "region", region)
        having = [name for name in self.lineage(dataset) if region in self._codes[name, "region"]]
        if (origin := having[-1]) not in sharing:
            return {}  # Germany merged with others is not Germany
        if origin not in self._countries:
            lineage = (self._descriptions[name] for name in self.lineage(origin))
            two_letters = any(described.two_letter_countries for described in lineage)
            self._countries[origin] = countries_among(self._codes[origin, "region"], two_letters)
        return self._countries[origin]


def countries_among(regions: set[str], two_letters: bool = False) -> dict[str, str]:
    """The ISO3 code of each region that is a country, if most are; otherwise of none.

    Only exact codes and names count. Two letters count on request: CA, DE and IN are US states too.
    """
    known = _known("name_short") | _known("ISO3") | (_known("ISO2") if two_letters else {})
    countries = regions & known.keys()
    if 2 * len(countries) <= len(regions - _REST_OF_WORLD) or countries == {"Georgia"}:
        return {}
    return {code: known[code][0] for code in countries}


@cache
def _classifications() -> list[dict[str, str]]:
    text = files("mrio_platform.warehouse").joinpath("classifications.toml").read_text("utf-8")
    return list(tomllib.loads(text).values())


def _known(spelling: str) -> dict[str, tuple[str, str]]:
    from mrio_platform.tables.countries import countries_by

    return countries_by(spelling)
