"""Small tables and economies for the tests of multipliers and programmes."""

import numpy as np
import pandas as pd

import mrio_platform as mrio
from tests.national import supply_use


def one_region(coefficients, demand, **more):
    """The table of these coefficients, with sectors s0, s1 ... and a column for each final use."""
    demand = pd.DataFrame(demand, dtype=float)
    sectors = pd.MultiIndex.from_tuples([("R", f"s{n}") for n in range(len(demand))])
    output = np.linalg.solve(np.eye(len(demand)) - coefficients, demand.sum(axis=1))
    uses = pd.MultiIndex.from_product([["R"], demand.columns])
    frames = {name: pd.DataFrame(rows, sectors).T for name, rows in more.items()}
    flows = pd.DataFrame(coefficients * output, sectors, sectors)
    return mrio.Table.from_frames(flows, pd.DataFrame(demand.to_numpy(), sectors, uses), **frames)


def coefficients_of(table):
    return table.flows / table.output


def inverse_of(table):
    return np.linalg.inv(np.eye(len(table)) - coefficients_of(table))


def economy(use, make, labour, capital=None, net_exports=0, name="home", smoke=None, **options):
    """Every product is tradable unless `non_tradable` says otherwise."""
    use, make = np.array(use, dtype=float), np.array(make, dtype=float)
    products, industries = [f"p{n}" for n in range(len(use))], [f"i{n}" for n in range(len(make))]
    factors = {"employment": labour} | ({} if capital is None else {"capital_stock": capital})
    net_exports = np.broadcast_to(net_exports, len(use))
    imports = 1 + np.maximum(-net_exports, 0)
    final = {"final": (make.T - use).sum(axis=1) - net_exports, "exports": imports + net_exports}
    tables = supply_use(
        use,
        make,
        final_demand=pd.DataFrame(final, products),
        imports=pd.Series(imports, products),
        accounts=pd.DataFrame(factors, industries).T,
        stressors=None if smoke is None else pd.DataFrame({"smoke": smoke}, industries).T,
        region=name,
    )
    return mrio.models.economy_of(tables, capital=[] if capital is None else None, **options)


def random_economy(seed, size=4, name="home", **options):
    random = np.random.default_rng(seed)
    output = random.uniform(50, 150, size)
    use = random.uniform(0, 15 / size, (size, size))
    labour, capital, smoke = random.uniform(5, 50, (3, size))
    net_exports = random.uniform(-10, 10, size)
    return economy(use, np.diag(output), labour, capital, net_exports, name, smoke, **options)
