"""Units of money, and a price per tonne in the units of a table."""

import re
from math import prod

from mrio_platform.errors import InputError
from mrio_platform.units import conversion_factor

_SCALES = {
    word: size
    for size, words in {
        1e3: "thousand thousands k ths tsd 000 000s",
        1e5: "lakh",
        1e6: "million millions mill mio mln mn m",
        1e7: "crore",
        1e9: "billion billions bn bln",
        1e12: "trillion trillions",
    }.items()
    for word in words.split()
}
_CURRENCY = re.compile(r"[A-Z]{3}|(?i:usd|eur|(us)?[$€£¥]|dollars?|euros?|pounds?|pesos?|yen)")
_PREFIXED = re.compile(r"([kM])([A-Z]{3})")


def money_scale(unit: str) -> float:
    """How many of its currency one `unit` holds: 1e6 for "USD million", and 1 for "EUR"."""
    joined = re.sub(r"(?<=\d)[,. ](?=000)", "", _PREFIXED.sub(r"\1 \2", unit))
    words = re.findall(r"[^\W_]+", joined.lower())
    scales = [_SCALES[word] for word in words if word in _SCALES]
    scales += [float(word) for word in words if re.fullmatch("10+", word)]
    if not scales and not _CURRENCY.fullmatch(unit.strip()):
        raise InputError(
            f'the unit "{unit}" does not say how much money it is. Give the table a unit such as '
            '"USD million", "EUR thousand" or "EUR".'
        )
    return prod(scales, start=1.0)


def price_in_table_units(price: float, per: str | None, stressor_unit: str, unit: str) -> float:
    """A price in currency per `per` (by default a tonne), as `unit`s per `stressor_unit`.

    USD 50 a tonne is 0.05 "USD million" per "kt". A unit may go on to say of what: "kt CO2-eq".
    """
    try:
        count = (
            1.0 if per == stressor_unit else conversion_factor(symbol(stressor_unit), per or "t")
        )
    except InputError:
        raise InputError(
            f'the stressor is in "{stressor_unit}", which cannot be converted to "{per or "t"}". '
            f'Say what the price is for, such as per = "{stressor_unit}".'
        ) from None
    return price * count / money_scale(unit)


def symbol(unit: str) -> str:
    """The first word of a unit such as "kt CO2-eq"."""
    return unit.strip().partition(" ")[0]
