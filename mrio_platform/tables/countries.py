"""The world's countries and their codes, from country-converter."""

from functools import cache
from typing import Any

import pandas as pd

FORMER_CODES = {"ROM": "ROU"}  # as in WIOD 2013


def iso3_of(code: str) -> str | None:
    """The country that a code of two or three letters stands for, if any."""
    found = countries_by("ISO2").get(code) or countries_by("ISO3").get(code)
    return None if found is None else found[0]


@cache
def countries_by(spelling: str) -> dict[str, tuple[str, str]]:
    """Each country's ISO3 code and name, by its exact `ISO3`, `ISO2` or `name_short`."""
    data = load_converter().data
    found = {
        code.strip("^$"): (iso, name)
        for codes, iso, name in zip(data[spelling], data["ISO3"], data["name_short"], strict=True)
        for code in codes.split("|")
    }
    return found | {old: found[new] for old, new in FORMER_CODES.items() if new in found}


@cache
def load_converter() -> Any:
    """Left to read its own list under pandas 3, it takes Namibia's NA for a gap, and fails."""
    from country_converter import country_converter

    countries = pd.read_csv(
        country_converter.COUNTRY_DATA_FILE,
        sep="\t",
        dtype="str",
        keep_default_na=False,
        na_values=[""],
    )
    return country_converter.CountryConverter(countries.dropna(subset=["ISO2", "ISO3"]))
