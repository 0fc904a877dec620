"""Country codes and country groups, through country-converter."""

import logging
from collections.abc import Iterable, Mapping

import pandas as pd

from mrio_platform.errors import InputError, did_you_mean, listing

_NOT_FOUND = "?"


def country_codes(
    regions: Iterable[str], to: str = "ISO3", given: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Each region's code in another scheme, as a mapping for `aggregate`.

    Regions may be ISO codes or names. `to` is a classification of country-converter, such as
    `ISO2`, `name_short`, `continent` or `WIOD`. With a membership such as `EU27` or `OECD`, members
    get that name and the others keep their code. A region that is no country is refused, unless
    `given` has its new code; `given` always wins.
    """
    import country_converter

    converter = country_converter.CountryConverter()
    if to not in (schemes := converter.valid_class):
        hint = did_you_mean(to, schemes) or f" Choose from: {', '.join(schemes)}."
        raise InputError(f'"{to}" is no classification of countries.{hint}')
    codes, given = list(regions), dict(given or {})
    unlisted = [code for code in codes if code not in given]
    log = logging.getLogger("country_converter")
    level = log.level
    log.setLevel(logging.ERROR)  # what it would warn of is refused below
    try:
        found = [converter.convert([code], to="ISO3", not_found=_NOT_FOUND) for code in unlisted]
    finally:
        log.setLevel(level)
    countries = converter.data.set_index("ISO3", drop=False)[to]
    named = dict(zip(unlisted, found, strict=True))
    if lost := [code for code, iso in named.items() if str(iso) not in countries.index]:
        raise InputError(
            f"{listing(lost)}: not known as one country. Give such a region's new code yourself, "
            f'as in {{{lost[0]} = "{lost[0]}"}}.'
        )
    # A membership is a column of its own name, or of years of accession.
    years = (
        pd.api.types.is_numeric_dtype(countries) and countries.dropna().between(1900, 2100).all()
    )
    for code, iso in named.items():
        value = countries[iso]
        if pd.isna(value):
            given[code] = code
        elif years:
            given[code] = to
        elif to == "ISO2":  # held as patterns, such as ^GB$|^UK$
            given[code] = value.split("|")[0].strip("^$")
        else:
            given[code] = str(value)
    return given
