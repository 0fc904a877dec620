"""Changes of policy, applied to a year's exogenous variables."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from math import isfinite
from typing import Literal, get_args

import numpy as np

from mrio_platform.arrays import Floats
from mrio_platform.choices import as_list, require_choice, require_each
from mrio_platform.errors import InputError
from mrio_platform.models.multi_country.economy import WorldYear

Instrument = Literal["tariff", "export_subsidy", "appreciation", "government", "investment"]


@dataclass(frozen=True)
class PolicyShock:
    """A lasting change by `rate`, where 0.1 is 10%, made by `regions`; by default all.

    `sectors` names products. `partners` are the origins that a tariff hits, "outside" among them,
    or the destinations of subsidised exports. Spending changes in volume.
    """

    instrument: Instrument
    rate: float
    _: KW_ONLY
    regions: Sequence[str] = ()
    sectors: Sequence[str] = ()
    partners: Sequence[str] = ()
    from_year: int | None = None

    def __post_init__(self) -> None:
        for name in ("regions", "sectors", "partners"):
            object.__setattr__(self, name, tuple(as_list(getattr(self, name))))
        require_choice("instrument", self.instrument, get_args(Instrument))
        if not isfinite(self.rate) or self.rate <= -1:
            raise InputError(f"a rate must be above -1, where 0.1 is 10%, not {self.rate:g}.")
        if self.instrument == "export_subsidy" and self.rate >= 1:
            raise InputError("an export subsidy must be below 1, where 0.1 is 10%.")
        if self.partners and self.instrument not in ("tariff", "export_subsidy"):
            raise InputError(f"{self.instrument} has no partners.")
        if self.sectors and self.instrument == "appreciation":
            raise InputError("appreciation has no sectors.")

    def applied_to(self, economy: WorldYear) -> WorldYear:
        layout = economy.layout
        sellers, products = (list(layout.suppliers.get_level_values(level)) for level in (0, 1))
        acting = _chosen(self.regions, layout.regions, "regions")
        goods = _chosen(self.sectors, products, "sectors")[:, None]
        if self.instrument == "tariff":
            origins = _chosen(self.partners, sellers, "partners")[:, None]
            cells = goods * origins * acting * layout.foreign
        elif self.instrument == "export_subsidy":
            exporters = (1 - layout.foreign) @ acting
            buyers = _chosen(self.partners, layout.regions, "partners")
            cells = goods * exporters[:, None] * buyers * layout.foreign
        elif self.instrument == "appreciation":
            cells = acting
        else:
            cells = goods * acting * (getattr(economy, self.instrument) != 0)
        if not cells.any():
            raise InputError(f"this change in {self.instrument} touches nothing in the model.")
        if self.from_year is not None and economy.year < self.from_year:
            return economy
        change = self.rate * cells
        match self.instrument:
            case "tariff":
                return replace(economy, tariff=(1 + economy.tariff) * (1 + change) - 1)
            case "export_subsidy":
                return replace(economy, subsidy=1 - (1 - economy.subsidy) * (1 - change))
            case "appreciation":
                return replace(economy, rate=economy.rate / (1 + change))
            case "government":
                return replace(economy, government=economy.government * (1 + change))
            case "investment":
                return replace(economy, investment=economy.investment * (1 + change))


def _chosen(wanted: Sequence[str], labels: Sequence[str], key: str) -> Floats:
    require_each(key, wanted, dict.fromkeys(labels))
    return np.isin(labels, wanted or labels).astype(float)
