"""National accounts that several tests share."""

import numpy as np
import pandas as pd

from mrio_platform.tables.supply_use import SupplyUse
from tests.support import shared

# Two industries, of which the mill also makes some grain. Flour bears VAT of 10.
SUPPLY_AND_USE = """\
block,row,column,value
supply,grain,farm,80
supply,grain,mill,20
supply,flour,mill,80
supply,grain,imports,25
supply,flour,vat,10
use,grain,farm,10
use,grain,mill,50
use,flour,farm,20
use,grain,households,65
use,flour,households,40
use,flour,exports,30
primary_inputs,wages,farm,50
primary_inputs,wages,mill,50
"""


def netherlands():
    def read(name):
        return pd.read_csv(shared(f"netherlands1989/{name}.csv"), index_col=0)

    products = read("products")
    return SupplyUse.from_frames(
        read("make"),
        read("use"),
        products[["households", "government", "investment", "exports"]],
        imports=products["imports"],
        valuation=products[["margins", "vat"]],
        primary_inputs=read("industries").drop(columns="name").T,
    )


def supply_use(use, make, **more):
    """Tables from arrays, with products p0, p1 ... and industries i0, i1 ..."""
    products, industries = (
        [f"{c}{n}" for n in range(size)] for c, size in zip("pi", np.shape(use), strict=True)
    )
    frames = pd.DataFrame(make, industries, products), pd.DataFrame(use, products, industries)
    return SupplyUse.from_frames(*frames, **more)


def random_supply_use(seed, products=4, industries=4):
    """Balanced tables with secondary output, imports, a stressor and employment."""
    random = np.random.default_rng(seed)
    make = random.uniform(1, 10, (industries, products))
    for place in range(max(products, industries)):
        make[place % industries, place % products] += 200
    use = random.uniform(0.1, 1, (products, industries))
    use *= random.uniform(0.1, 0.4, industries) * make.sum(axis=1) / use.sum(axis=0)
    names = [f"i{number}" for number in range(industries)]
    return supply_use(
        use,
        make,
        imports=pd.Series({f"p{number}": random.uniform(0, 30) for number in range(products)}),
        stressors=pd.DataFrame([random.uniform(1, 9, industries)], ["CO2"], names),
        accounts=pd.DataFrame([random.uniform(1, 9, industries)], ["employment"], names),
    )
