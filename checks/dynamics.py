"""Checks on output paths and on estimates of uncertainty."""

import numpy as np
import pandas as pd

from mrio_platform.analysis.monte_carlo import Draws
from mrio_platform.arrays import Floats
from mrio_platform.checks.check import IDENTITY_TOLERANCE, Verdict, agree, blocking, warning
from mrio_platform.errors import counted, listing

_FEWEST_IN_A_TAIL = 10


@blocking
def path_balances(path: pd.DataFrame, vintages: pd.DataFrame) -> Verdict:
    """In every period output equals its uses, and the vintages add up to the stock in use."""
    uses = path[["demand", "inputs", "replacement", "expansion"]]
    held = path.groupby(["region", "period"])["capital"].sum()
    built = vintages.groupby(["region", "period"])["capital"].sum().reindex(held.index)
    names = [
        *(path["region"] + " " + path["sector"]),
        *(f"capital in {at[0]}" for at in held.index),
    ]
    scale = max(uses.abs().to_numpy().max(), held.abs().max())
    left, right = np.append(uses.sum(axis=1), built), np.append(path["output"], held)
    return agree(left, right, scale, names, "the totals and their parts")


@warning
def path_is_not_negative(path: pd.DataFrame) -> Verdict:
    """No output is negative, as it is when the model turns capital back into products."""
    below = path[path["output"] < -IDENTITY_TOLERANCE * path["output"].abs().max()]
    if below.empty:
        return True, "no output is negative."
    first = below.iloc[0]
    return False, (
        f"output is negative in {counted(len(below), 'row')}, first {first['region']} "
        f"{first['sector']} in period {first['period']}: demand falls faster than capital decays."
    )


@warning
def brody_condition_holds(condition: pd.DataFrame) -> Verdict:
    """Each product's use is one rate of depreciation times its stocks. If not, the dynamic model is
    only an approximation to the balance of stocks (ten Raa, 13.36)."""
    names = list(condition["region"] + " " + condition["sector"])
    return agree(condition["gap"], 0.0, 1.0, names, "use and worn-out stocks")


@blocking
def every_draw_balances(draws: Draws, stressors: tuple[str, ...], scale: Floats) -> Verdict:
    """In each draw, the world's production of a stressor is its consumption."""
    production, consumption = np.moveaxis(draws.footprints.sum(axis=1), -1, 0)
    return agree(production, consumption, scale, stressors, "production and consumption")


@warning
def draws_are_enough(draws: int, level: float) -> Verdict:
    """At least ten draws lie beyond each end of an interval, so that the ends are stable."""
    needed = int(np.ceil(2 * _FEWEST_IN_A_TAIL / (1 - level) - 1e-6))
    return draws >= needed, f"there are {draws:,} draws, and a level of {level:g} needs {needed:,}."


@warning
def estimates_are_not_negative(estimates: pd.DataFrame) -> Verdict:
    """No multiplier is significantly below zero, which would point to misreported inputs."""
    below = estimates[estimates["ci_high"] < 0]
    if below.empty:
        return True, "no interval lies below zero."
    return (
        False,
        f"the interval is below zero for {listing(below['measure'] + ' in ' + below['product'])}.",
    )
