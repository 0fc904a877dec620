"""Finding a code's name: in its dataset's own names, in what that rests on, or among countries."""

import re
from collections.abc import Mapping
from typing import TypeAlias

from mrio_platform.warehouse.records import Description

Codes: TypeAlias = dict[tuple[str, str], set[str]]  # by dataset and axis

_OURS = {"stressor": {"value_added": "Value added"}}
_REST_OF_WORLD = re.compile("ROW|RoW")


class Naming:
    def __init__(self, descriptions: Mapping[str, Description], codes: Codes) -> None:
        self._descriptions, self._codes = descriptions, codes
        self._countries: dict[str, dict[str, tuple[str | None, str]]] = {}

    def lineage(self, dataset: str) -> list[str]:
        """The dataset and all that it rests on, nearest first."""
        found = [dataset]
        for name in found:
            parents = self._descriptions[name].rests_on
            found += [one for one in parents if one in self._descriptions and one not in found]
        return found

    def text(self, dataset: str, what: str, code: str) -> str | None:
        """A code's name, where `what` is its axis, or a region's `iso3`. None if unknown."""
        axis = "region" if what == "iso3" else what
        lineage = self.lineage(dataset)
        for name in lineage:
            described = self._descriptions[name]
            if text := _look_up(described.names.get(what, {}), code):
                return text
            if code in described.regrouped.get(axis, ()):
                # A new code may be a country's, as when FR becomes FRA. An old one changed meaning.
                if any(code in self._codes[parent, axis] for parent in self.lineage(name)[1:]):
                    return None
                lineage = [name]
                break
        if axis != "region":
            return _OURS.get(axis, {}).get(code)
        # Judged among the regions of its first dataset, not among the few that a study keeps.
        origin = next((one for one in reversed(lineage) if code in self._codes[one, axis]), dataset)
        if origin not in self._countries:
            self._countries[origin] = countries_among(self._codes[origin, axis])
        iso3, name_of_country = self._countries[origin].get(code, (None, None))
        return iso3 if what == "iso3" else name_of_country


def countries_among(regions: set[str]) -> dict[str, tuple[str | None, str]]:
    """The ISO3 code and name of each region, if most of them are countries; otherwise of none.

    Only exact ISO3 codes and names count. Two letters never do: CA, DE and IN are US states too.
    """
    from mrio_platform.harmonise.countries import countries_by

    known = countries_by("name_short") | countries_by("ISO3")
    rest = set(filter(_REST_OF_WORLD.fullmatch, regions))
    countries = regions & known.keys()
    if 2 * len(countries) <= len(regions - rest) or countries == {"Georgia"}:
        return {}
    return {code: known[code] for code in countries} | dict.fromkeys(
        rest, (None, "Rest of the world")
    )


def _look_up(names: Mapping[str, str], code: str) -> str | None:
    """A spreadsheet drops leading zeros, so the name of 1 serves for 01."""
    return names.get(code) or (names.get(code.lstrip("0") or "0") if code.isdecimal() else None)
