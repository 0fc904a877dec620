"""A world made from known quantities, prices and exchange rates: its real table is known."""

from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
import pandas as pd

import mrio_platform as mrio

REGIONS, PRODUCTS, USES = ["A", "B", "C"], ["food", "goods", "services"], ["households", "final"]
SECTORS = pd.MultiIndex.from_tuples(product(REGIONS, PRODUCTS), names=["region", "sector"])
FINAL_USES = pd.MultiIndex.from_tuples(product(REGIONS, USES))
BASE_RATES = np.array([1.0, 0.8, 120.0])
BASE_YEAR = 2000
FACTORS = (
    "intensity", "technology", "input_sourcing", "final_sourcing", "product_mix", "level",
    "population",
)  # fmt: skip


def by_sector(values):
    return np.repeat(values, len(PRODUCTS))


@dataclass(frozen=True)
class World:
    """Quantities are in dollars of the base year."""

    intensity: np.ndarray  # by stressor and sector
    technology: np.ndarray  # by product and buyer
    input_sourcing: np.ndarray  # by origin, product and buyer
    final_sourcing: np.ndarray  # by origin, product and consumer
    product_mix: np.ndarray
    level: np.ndarray
    population: np.ndarray
    direct: np.ndarray
    year: int = BASE_YEAR
    price: np.ndarray = field(default_factory=lambda: np.ones(len(SECTORS)))
    rates: np.ndarray = field(default_factory=lambda: BASE_RATES)
    imports: float = 0.0  # from outside the table, per unit of output; exports come with them
    import_price: np.ndarray = field(default_factory=lambda: np.ones(len(REGIONS)))
    efficiency: np.ndarray = field(default_factory=lambda: np.ones(len(SECTORS)))

    @property
    def coefficients(self):
        return (self.input_sourcing * self.technology).reshape(len(SECTORS), -1)

    @property
    def by_consumer(self):
        bought = self.final_sourcing * self.product_mix * self.level * self.population
        return bought.reshape(len(SECTORS), -1)

    @property
    def demand(self):
        demand = pd.DataFrame(np.kron(self.by_consumer, [0.7, 0.3]), SECTORS, FINAL_USES)
        if self.imports:
            demand["overseas", "exports"] = 0.2 * self.by_consumer.sum(axis=1)
        return demand

    @property
    def output(self):
        return np.linalg.solve(np.eye(len(SECTORS)) - self.coefficients, self.demand.sum(axis=1))

    @property
    def flows(self):
        return self.coefficients * self.output

    @property
    def real_surplus(self):
        """Value added, duties and freight."""
        return self.output * (1 - self.imports) - self.flows.sum(axis=0)

    @property
    def dollar_price(self):
        return self.price * by_sector(BASE_RATES / self.rates)

    def table(self):
        """At current prices in dollars, with every kind of deflator."""
        price, output, rate = self.dollar_price, self.output, by_sector(self.rates)
        flows = price[:, None] * self.flows
        imports = self.imports * output * by_sector(self.import_price * BASE_RATES / self.rates)
        surplus = price * output - flows.sum(axis=0) - imports
        shares = {"value_added": 0.9, "taxes": 0.06, "margins": 0.04}
        primary = {name: share * surplus for name, share in shares.items()}
        gases = [f"gas{number}" for number in range(len(self.intensity))]
        table = mrio.Table.from_frames(
            pd.DataFrame(flows, SECTORS, SECTORS),
            self.demand.mul(price, axis=0),
            primary_inputs=pd.DataFrame({**primary, "outside_imports": imports}, SECTORS).T
            if self.imports
            else None,
            stressors=pd.DataFrame(self.intensity * output, gases, SECTORS),
            direct=pd.DataFrame(self.direct, gases, FINAL_USES[::2]),
            stressor_units=dict.fromkeys(gases, "kt"),
            unit="USD",
            year=self.year,
        )
        real_surplus = self.real_surplus * by_sector(BASE_RATES)
        accounts = {
            "value_added_deflator": 87 * surplus * rate / real_surplus,
            "output_deflator": 104 * self.price,
            "value_added": table.value_added * rate,
            "labour_income": 0.6 * table.value_added * rate,
            "employment": output / self.efficiency,
            "capital_stock": 3 * output / self.efficiency,
        }
        countries = {
            "exchange_rate": self.rates,
            "population": self.population,
            "price_level": np.array([1.0, 1.25, 0.5]),
            "import_deflator": 100 * self.import_price,
        }
        return replace(table, accounts=accounts, countries=countries)


def world(seed, stressors=2, **changes):
    random = np.random.default_rng(seed)

    def shares(*shape):
        values = random.uniform(0.2, 1, shape)
        return values / values.sum(axis=0)

    size, regions, products = len(SECTORS), len(REGIONS), len(PRODUCTS)
    drawn = World(
        intensity=random.uniform(0.1, 2, (stressors, size)),
        technology=random.uniform(0.03, 0.12, (products, size)),
        input_sourcing=shares(regions, products, size),
        final_sourcing=shares(regions, products, regions),
        product_mix=shares(products, regions),
        level=random.uniform(20, 30, regions),
        population=random.uniform(4, 6, regions),
        direct=random.uniform(1, 9, (stressors, regions)),
    )
    return replace(drawn, **changes)


def later(seed, **changes):
    """Another year, in which prices and rates have moved too."""
    random = np.random.default_rng([seed, 1])
    inflation = np.array([1.1, 1.0, 3.0])
    moved = {
        "year": BASE_YEAR + 1,
        "price": by_sector(inflation) * random.uniform(0.9, 1.2, len(SECTORS)),
        "rates": BASE_RATES * inflation * [1 / 1.1, *random.uniform(0.8, 1.1, 2)],
        "import_price": inflation * random.uniform(0.8, 1.3, len(REGIONS)),
    }
    return world(seed, **moved | changes)


def edited(table, kind, **variables):
    """With these accounts or country variables in place of its own; None removes one."""
    merged = {**getattr(table, kind), **variables}
    kept = {name: np.array(values) for name, values in merged.items() if values is not None}
    return replace(table, **{kind: kept})


def with_value(table, kind, name, place, value):
    values = getattr(table, kind)[name].copy()
    values[place] = value
    return edited(table, kind, **{name: values})
