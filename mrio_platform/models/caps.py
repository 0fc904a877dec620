"""Caps on each region's emissions, met by an activity that abates them.

With z the amounts abated, A_g the activities' inputs, a_g the direct intensities and e the fixed
emissions of final users, the programme is

    min w a_0 x + w a_0g z   such that   (I - A) x - A_g z >= y,
                                         a_g x_r + a_gg z_r + e_r - z_r <= cap_r,   x, z >= 0.

While prices are positive no product is left over, so x = B (y + A_g z), and only z is programmed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite

import numpy as np
import pandas as pd

from mrio_platform.analysis.footprints import regional_totals
from mrio_platform.analysis.trade import gross
from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError, SolverError
from mrio_platform.models.abatement_accounts import Outcome, capped_gdp, capped_responsibility
from mrio_platform.models.wages import by_region, wage_levels
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.labels import positions_in, sector_labels
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

CAP_FACTORS = tuple(step / 10 for step in range(16))
_NOISE = 1e-12


@dataclass(frozen=True)
class AbatementActivity:
    """What it takes to abate one unit of a stressor, in the table's unit at its prices.

    `inputs` holds amounts by the abating region's own sectors, and under a region's code, amounts
    by that region's sectors. `labour` is value added; `emissions` is what the activity emits.
    """

    inputs: Mapping[str, float | Mapping[str, float]] = field(default_factory=dict)
    labour: float = 0.0
    emissions: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class AbatementResults:
    """The frames of the marts `abatement_*`."""

    abatement_regions: pd.DataFrame
    abatement_sectors: pd.DataFrame
    abatement_responsibility: pd.DataFrame
    abatement_gdp: pd.DataFrame
    abatement_cost_curve: pd.DataFrame


def abatement(
    table: Table,
    stressor: str,
    activity: AbatementActivity | None = None,
    *,
    activities: Mapping[str, AbatementActivity] | None = None,
    caps: Mapping[str, float] | None = None,
    cuts: Mapping[str, float] | None = None,
    wages: Mapping[str, float] | None = None,
    cap_factors: Sequence[float] = CAP_FACTORS,
) -> AbatementResults:
    """The cheapest way to meet final demand under `caps`, or `cuts` as shares of today's emissions.

    Regions with neither do not abate. The others have their own of `activities`, or else
    `activity`. `wages` are 1 at the table's level. The cost curve multiplies all caps by each of
    `cap_factors`.
    """
    if not len(cap_factors) or not all(isfinite(factor) and factor >= 0 for factor in cap_factors):
        raise InputError("A cost curve needs one or more cap_factors of zero or more.")
    places_of(activities or (), table.regions, "activities: region")
    by_name = dict.fromkeys(table.regions, activity) | dict(activities or {})
    return _CappedWorld(table, stressor, by_name, caps, cuts, wages).results(cap_factors)


class _CappedWorld:
    def __init__(
        self,
        table: Table,
        stressor: str,
        activities: Mapping[str, AbatementActivity | None],
        caps: Mapping[str, float] | None,
        cuts: Mapping[str, float] | None,
        wages: Mapping[str, float] | None,
    ) -> None:
        self._table, self._rows = table, table.stressors.select([stressor])
        row, count = table.all_stressors.position(stressor), len(table.regions)
        self._intensity = table.direct_intensities[row]
        self._before = regional_totals(table)["production"][row, :count]
        self._caps = _caps(table.regions, self._before, caps, cuts)
        self._capped = np.flatnonzero(~np.isnan(self._caps))
        self._inputs = np.zeros((len(table), count))
        self._labour, self._own_emissions = np.zeros(count), np.zeros(count)
        for region in self._capped:
            if (own := activities[table.regions[region]]) is None:
                raise InputError(f"{table.regions[region]} has a cap but no abatement activity.")
            self._inputs[:, region] = _input_vector(table, table.regions[region], own)
            self._labour[region], self._own_emissions[region] = own.labour, own.emissions
        wage = wage_levels(wages, table.regions)
        self._labour *= wage
        self._income = wage[table.region_of_sector] * gross.income_share(table)
        self._output_per_abated = table.leontief.output_for(self._inputs)
        self._emitted_per_abated = table.sum_by_region(
            self._output_per_abated.T * self._intensity
        ).T + np.diag(self._own_emissions)
        primary = self._income + gross.outside_share(table)
        self._unit_cost = primary @ self._output_per_abated + self._labour

    def results(self, cap_factors: Sequence[float]) -> AbatementResults:
        table, outcome = self._table, self._solve(self._caps)
        income = table.sum_by_region(self._income * outcome.output) + self._labour * outcome.abated
        sectors = tidy(
            table.sectors, uncapped_output=table.output, output=outcome.output, price=outcome.prices
        )
        sectors.insert(2, "unit", table.unit)
        curve = {
            float(factor): self._by_region(self._solve(self._caps * factor))
            for factor in cap_factors
        }
        return AbatementResults(
            self._by_region(outcome).assign(
                uncapped_emissions=self._before, income=income, permit_rent=outcome.permit_rents
            ),
            sectors,
            capped_responsibility(table, self._rows, outcome),
            capped_gdp(table, outcome),
            pd.concat(curve, names=["cap_factor", None]).droplevel(1).reset_index(),
        )

    def _solve(self, caps: Floats) -> Outcome:
        from mrio_platform.models.programme import Programme  # SciPy's solver is slow to import

        table, capped = self._table, self._capped
        names = [table.regions[region] for region in capped]
        programme = Programme(f"The abatement of {self._rows.names[0]}")
        levels = programme.variables("abatement in {}", names)
        net_effect = self._emitted_per_abated[np.ix_(capped, capped)] - np.eye(len(capped))
        room = (caps - self._before)[capped]
        limits = programme.at_most("the cap of {}", names, {levels: net_effect}, room)
        solution = programme.minimise({levels: self._unit_cost[capped]})
        abated, permits = np.zeros((2, len(caps)))
        abated[capped], permits[capped] = solution.levels(levels), solution.prices(limits)

        output = table.output + self._output_per_abated @ abated
        charges = permits[table.region_of_sector] * self._intensity
        prices = table.leontief.multipliers_of(self._income + gross.outside_share(table) + charges)
        for wrong, what in ((prices <= 0, "price"), (output < -_NOISE * output.max(), "output")):
            if wrong.any():
                raise SolverError(
                    f"Under these caps and wages the {what} of {table.name_of(np.argmax(wrong))} "
                    "would not be positive. Look for a negative emission, flow or value added."
                )
        return Outcome(
            caps=caps,
            abated=abated,
            permit_prices=permits,
            output=np.maximum(output, 0.0),
            prices=prices,
            intensity=self._intensity,
            fixed=self._before - table.sum_by_region(self._intensity * table.output),
            inputs=self._inputs,
            own_emissions=self._own_emissions,
            emitted_per_abated=self._emitted_per_abated,
        )

    def _by_region(self, outcome: Outcome) -> pd.DataFrame:
        table, count = self._table, len(self._caps)
        arising = table.sum_by_region(self._intensity * outcome.output) + outcome.fixed
        labels = {"stressor": self._rows.names[0], "unit": self._rows.units[0]}
        labels["currency"] = table.unit
        return tidy(
            {"region": table.regions} | {name: [word] * count for name, word in labels.items()},
            cap=outcome.caps,
            emissions=arising - (1 - self._own_emissions) * outcome.abated,
            abated=outcome.abated,
            permit_price=outcome.permit_prices,
            cost=self._unit_cost * outcome.abated,
        )


def _caps(
    regions: Sequence[str],
    before: Floats,
    caps: Mapping[str, float] | None,
    cuts: Mapping[str, float] | None,
) -> Floats:
    """Each region's cap, or NaN."""
    stated = by_region(caps, regions, "caps", np.nan)
    shares = by_region(cuts, regions, "cuts", np.nan)
    for wrong, cause in (
        (~np.isnan(stated + shares), "has both a cap and a cut"),
        (stated < 0, "has a cap below zero"),
        (shares > 1, "has a cut above 1. A cut is a share: 0.2 is a fifth"),
    ):
        if wrong.any():
            raise InputError(f"{regions[int(wrong.argmax())]} {cause}.")
    limits = np.where(np.isnan(stated), before - shares * np.abs(before), stated)
    if np.isnan(limits).all():
        raise InputError("Give caps or cuts for at least one region.")
    return limits


def _input_vector(table: Table, region: str, activity: AbatementActivity) -> Floats:
    bought = [
        ((key, sector) if isinstance(given, Mapping) else (region, key), amount)
        for key, given in activity.inputs.items()
        for sector, amount in (given.items() if isinstance(given, Mapping) else [(key, given)])
    ]
    what, vector = f"the abatement activity of {region}", np.zeros(len(table))
    for label, amount in bought:
        (position,) = positions_in(table.sectors, sector_labels([label]), what)
        if amount and table.output[position] == 0:
            raise InputError(f"{what}: {' '.join(label)} has no output, so its inputs are unknown.")
        vector[position] += amount
    costs = [activity.labour, *(amount for _, amount in bought)]
    if not all(isfinite(number) and number >= 0 for number in [*costs, activity.emissions]):
        raise InputError(f"{what}: every amount must be a number of zero or more.")
    if not any(costs):
        raise InputError(f"{what}: give it inputs or labour, or abatement is free.")
    return vector
