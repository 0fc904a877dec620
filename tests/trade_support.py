"""Awkward tables, and dense algebra to hold the trade measures against."""

from dataclasses import replace

import numpy as np
import pandas as pd

import mrio_platform as mrio
from tests.support import random_frames


def dense(table):
    """A, B and the domestic inverses L, by plain inversion."""
    coefficients = table.flows / np.where(table.output == 0, np.inf, table.output)
    at_home = table.region_of_sector[:, None] == table.region_of_sector
    identity = np.eye(len(table))
    inverses = (np.linalg.inv(identity - part) for part in (coefficients, coefficients * at_home))
    return coefficients, *inverses


def cut_off(seed, regions=3, apart=("R2",)):
    """A world in which the regions `apart` trade only among themselves."""
    frames = random_frames(seed, regions)
    for name in ("flows", "final_demand"):
        sellers, buyers = (axis.get_level_values(0).isin(apart) for axis in frames[name].axes)
        frames[name] = frames[name] * (sellers[:, None] == buyers)
    frames["final_demand"] *= 4  # so that value added stays positive
    return mrio.Table.from_frames(**frames)


def with_idle_sector(seed):
    """R0 s1 makes nothing, yet it emits, and exports inputs and final goods from its stocks."""
    frames, idle = random_frames(seed), ("R0", "s1")
    frames["flows"][idle] = frames["flows"].loc[idle] = frames["final_demand"].loc[idle] = 0.0
    frames["flows"].loc[idle, ("R1", "s0")] = 3.0
    frames["final_demand"].loc[idle, ("R2", "households")] = 2.0
    frames["final_demand"][("R0", "inventories")] = 0.0
    frames["final_demand"].loc[idle, ("R0", "inventories")] = -5.0
    return mrio.Table.from_frames(**frames)


def with_uneven_sectors(seed):
    frames, absent = random_frames(seed), [("R0", "s3"), ("R2", "s0"), ("R2", "s1")]
    frames["flows"] = frames["flows"].drop(index=absent, columns=absent)
    frames["final_demand"] = frames["final_demand"].drop(index=absent) * 3
    frames["stressors"] = frames["stressors"].drop(columns=absent)
    return mrio.Table.from_frames(**frames)


def open_table(seed, regions=2):
    """It exports out of the table, imports into it, for households too, and pays taxes."""
    frames = random_frames(seed, regions)
    frames["final_demand"][("R0", "exports")] = np.linspace(5, 40, len(frames["flows"]))
    costs = pd.DataFrame(
        [[2.0], [9.0]] * np.linspace(1, 2, len(frames["flows"])),
        ["taxes", "outside_imports"],
        frames["flows"].index,
    )
    table = mrio.Table.from_frames(**frames, primary_inputs=costs)
    final = table.primary_inputs.by_final_use.copy()
    final[table.primary_inputs.position("outside_imports"), 0] = 11.0
    return replace(table, primary_inputs=replace(table.primary_inputs, by_final_use=final))


AWKWARD = {
    "one region": lambda: mrio.Table.from_frames(**random_frames(1, regions=1)),
    "one open region": lambda: open_table(2, regions=1),
    "open": lambda: open_table(3),
    "a region apart": lambda: cut_off(4),
    "no trade at all": lambda: cut_off(5, regions=2, apart=("R1",)),
    "an idle sector": lambda: with_idle_sector(6),
    "uneven sectors": lambda: with_uneven_sectors(7),
    "no stressors": lambda: mrio.Table.from_frames(**random_frames(8, stressors=0)),
}


def exports_of(table):
    """Gross exports by region, straight from the cells."""
    buyers = np.concatenate([table.region_of_sector, table.consumer_of_final_use])
    cells = np.hstack([table.flows, table.final_demand])
    sold = (cells * (table.region_of_sector[:, None] != buyers)).sum(axis=1)
    return pd.Series(table.sum_by_region(sold), table.regions)
