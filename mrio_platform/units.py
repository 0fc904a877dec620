"""Conversion between units of the same kind."""

from mrio_platform.errors import InputError

# Case matters in symbols: Mt is a million tonnes, and mt can be a single one.
_TONNES = {
    "g": 1e-6,
    "kg": 1e-3,
    "t": 1.0,
    "tonne": 1.0,
    "tonnes": 1.0,
    "Mg": 1.0,
    "kt": 1e3,
    "Gg": 1e3,
    "kilotonnes": 1e3,
    "Mt": 1e6,
    "Tg": 1e6,
    "Gt": 1e9,
}
_JOULES = {"J": 1.0, "kJ": 1e3, "MJ": 1e6, "GJ": 1e9, "TJ": 1e12, "PJ": 1e15, "EJ": 1e18}


def conversion_factor(from_unit: str, to_unit: str) -> float:
    """The number of `to_unit` in one `from_unit`."""
    if from_unit == to_unit:
        return 1.0
    for sizes in (_TONNES, _JOULES):
        if from_unit in sizes and to_unit in sizes:
            return sizes[from_unit] / sizes[to_unit]
    raise InputError(f'"{from_unit}" cannot be converted to "{to_unit}"')
