"""Country codes and country groups, through country-converter."""

import logging
import re
from collections.abc import Iterable, Mapping

import pandas as pd

from mrio_platform.choices import require_choice
from mrio_platform.errors import InputError, listing
from mrio_platform.tables.countries import FORMER_CODES, load_converter

_NOT_FOUND = "?"
_YEARS_OF_JOINING = ("OECD", "EURO", "UN", "UNmember", "CoE")
_REMAINDER = re.compile(r"\b(rest|others?|excl|excluding|except|without)\b", re.IGNORECASE)
_JOINED = re.compile(r"\band\b|[&+]", re.IGNORECASE)


def country_codes(
    regions: Iterable[str], *, to: str = "ISO3", given: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Each region's code in another scheme, as a mapping for `aggregate`.

    Regions may be ISO codes or names. `to` is a classification of country-converter, such as
    `ISO2`, `name_short`, `continent` or `WIOD`. With a membership such as `EU27` or `OECD`, members
    get that name and the others keep their code. A region that is no country is refused, unless
    `given` has its new code; `given` always wins.
    """
    converter = load_converter()
    require_choice("classification of countries", to, converter.valid_class)
    codes, given = list(regions), dict(given or {})
    unlisted = [code for code in codes if code not in given]
    log = logging.getLogger("country_converter")
    level = log.level
    log.setLevel(logging.ERROR)  # what it would warn of is refused below
    try:
        found = [
            converter.convert(
                [FORMER_CODES.get(code, code.lstrip("0"))], to="ISO3", not_found=_NOT_FOUND
            )
            for code in unlisted
        ]
    finally:
        log.setLevel(level)
    countries = converter.data.set_index("ISO3", drop=False)[to]
    named = dict(zip(unlisted, found, strict=True))
    if lost := [code for code, iso in named.items() if not _is_one_country(code, str(iso))]:
        raise InputError(
            f"{listing(lost)}: not known as one country. Give such a region's new code yourself, "
            f'as in {{"{lost[0]}" = "{lost[0]}"}}.'
        )
    for code, iso in named.items():
        value = countries[iso]
        if pd.isna(value):
            given[code] = code
        elif to in _YEARS_OF_JOINING:
            given[code] = to
        elif to == "ISO2":  # held as patterns, such as ^GB$|^UK$
            given[code] = value.split("|")[0].strip("^$")
        else:
            given[code] = str(value)
    return given


def _is_one_country(region: str, iso: str) -> bool:
    """The converter matches parts of names, so it takes "USA and Canada" for Canada."""
    data = load_converter().data
    names = data.loc[data["ISO3"] == iso, ["name_short", "name_official"]].to_numpy().ravel()
    if not len(names) or _REMAINDER.search(region):
        return False
    return not _JOINED.search(region) or any(_JOINED.search(str(name)) for name in names)
