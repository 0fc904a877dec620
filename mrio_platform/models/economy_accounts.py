"""An `Economy` from supply and use tables, or from one region of an input-output table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mrio_platform.arrays import Floats, indicator
from mrio_platform.choices import as_list
from mrio_platform.errors import InputError, did_you_mean, listing
from mrio_platform.models.economy import Economy
from mrio_platform.tables.amounts import BySector, amounts_by_sector, named_places
from mrio_platform.tables.labels import EXPORTS, OUTSIDE_IMPORTS, VALUE_ADDED
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.tables.table import Table

CAPITAL, LABOUR = "capital", "labour"
_USUAL = {
    CAPITAL: ("capital_stock", "capital_income"),
    LABOUR: ("employment", "hours", "labour_income", "wages", "compensation"),
}

Names = str | Sequence[str]


@dataclass(frozen=True, eq=False)
class _Accounts:
    """An economy that has no factors yet, and the variables by industry that could be them."""

    economy: Economy
    variables: Mapping[str, Floats]
    parts_of_value_added: Sequence[str]


def economy_of(
    table: SupplyUse | Table,
    region: str | None = None,
    *,
    capital: Names | None = None,
    labour: Names | None = None,
    utilisation: float | str = 1.0,
    unemployment: float = 0.0,
    non_tradable: Names = (),
    drop: Names = (),
    world_prices: Mapping[str, float] | None = None,
    prices: "BySector | None" = None,
) -> Economy:
    """The economy of supply and use tables, or of a region, whose sector codes are the products.

    `capital` and `labour` name the accounts or primary inputs to add up; an empty list leaves the
    factor out. `utilisation` is the share of capital in use, or an account that holds it, and
    `unemployment` the share of the labour force that is idle. A product that is neither exported
    nor imported is not tradable. `drop` leaves out industries; so does having no inputs and no
    output. `prices` by (region, sector), in the table's currency and 1 in the base year, deflate a
    symmetric table's flows and give the world prices.
    """
    if isinstance(table, SupplyUse):
        named_places(region or table.region, [table.region], "region")
        if prices is not None:
            raise InputError("prices are by sector, so they need a symmetric table.")
        accounts = _of_supply_use(table)
    elif region is None and len(table.regions) > 1:
        raise InputError(f"Name one of the table's regions: {listing(table.regions)}.")
    else:
        accounts = _of_region(table, region or table.regions[0], prices)
    whole = accounts.economy
    kept = np.asarray(whole.make.any(axis=1) | whole.use.any(axis=0))
    kept[named_places(drop, whole.industries, "industry")] = False
    if not kept.any():
        raise InputError(f"{whole.name} has no industry with output.")
    tradable, at_world = whole.tradable.copy(), whole.world_prices.copy()
    tradable[named_places(non_tradable, whole.products, "product")] = False
    if world_prices:
        places = named_places(list(world_prices), whole.products, "product")
        at_world[places] = list(world_prices.values())
    if not (np.isfinite(at_world) & (at_world > 0)).all():
        raise InputError("World prices must be above zero.")
    in_use = (
        whole.make[kept].any(axis=0) | whole.use[:, kept].any(axis=1) | (whole.net_exports != 0)
    )

    factors = _factors(accounts, kept, capital, labour)
    in_service = np.asarray(
        _variable(accounts, kept, utilisation) if isinstance(utilisation, str) else utilisation
    )
    if not (np.all((in_service > 0) & (in_service <= 1)) and 0 <= unemployment < 1):
        raise InputError("utilisation and unemployment are shares: write 0.85 for 85%.")
    present = {CAPITAL: 1 / in_service, LABOUR: 1 / (1 - unemployment)}
    has_capital = factors[CAPITAL][1] > 0 if CAPITAL in factors else np.zeros(kept.sum(), bool)
    return replace(
        whole,
        products=tuple(np.array(whole.products)[in_use].tolist()),
        industries=tuple(np.array(whole.industries)[kept].tolist()),
        make=whole.make[np.ix_(kept, in_use)],
        use=whole.use[np.ix_(in_use, kept)],
        net_exports=whole.net_exports[in_use],
        tradable=tradable[in_use],
        world_prices=at_world[in_use],
        factors={name: measure for name, (measure, _) in factors.items()},
        factor_use=np.array([used for _, used in factors.values()]).reshape(-1, kept.sum()),
        endowments=np.array([(used * present[name]).sum() for name, (_, used) in factors.items()]),
        capacity=np.where(has_capital, 1 / in_service, np.inf),
        stressors={
            name: (unit, amounts[kept], direct)
            for name, (unit, amounts, direct) in whole.stressors.items()
        },
    )


def _factors(
    accounts: _Accounts, kept: NDArray[np.bool_], capital: Names | None, labour: Names | None
) -> dict[str, tuple[str, Floats]]:
    factors: dict[str, tuple[str, Floats]] = {}
    paid_to_labour = False
    for factor, given in ((LABOUR, labour), (CAPITAL, capital)):
        names = None if given is None else as_list(given)
        if names is None:
            known = accounts.variables
            names = [n for n in _USUAL[factor] if n in known and not np.isnan(known[n][kept]).all()]
            if not (names := names[:1]) and paid_to_labour:
                rest = _variable(accounts, kept, VALUE_ADDED) - factors[LABOUR][1]
                factors[factor] = ("other value added", rest)
            elif not names:
                raise InputError(
                    f"{accounts.economy.name} has no account {', '.join(_USUAL[factor])}. "
                    f"Add one, or say under {factor} what measures it."
                )
        if names:
            used = np.sum([_variable(accounts, kept, name) for name in names], axis=0)
            factors[factor] = (" + ".join(names), used)
            paid_to_labour = set(names) < set(accounts.parts_of_value_added)
        if factor in factors and (negative := factors[factor][1] < 0).any():
            raise InputError(
                f"{factor} ({factors[factor][0]}) is negative in {accounts.economy.name} "
                f"{listing(np.array(accounts.economy.industries)[kept][negative])}. "
                "Measure it by another account, or list the industry under drop."
            )
    return dict(sorted(factors.items()))


def _variable(accounts: _Accounts, kept: NDArray[np.bool_], name: str) -> Floats:
    economy, known = accounts.economy, accounts.variables
    if name not in known:
        hint = did_you_mean(name, known) or f" It has {listing(known, 12)}."
        raise InputError(f'{economy.name} has no account "{name}".{hint}')
    values: Floats = known[name][kept]
    if name == "capital_stock" and "capital_income" in known:
        # Publishers leave the stock blank where there is none, as for households' own staff.
        values = np.where(np.isnan(values) & (known["capital_income"][kept] == 0), 0.0, values)
    if (missing := np.isnan(values)).any():
        raise InputError(
            f"the account {name} is missing for {economy.name} "
            f"{listing(np.array(economy.industries)[kept][missing])}. "
            "Add it, name another, or list the industry under drop."
        )
    return values


def _of_supply_use(tables: SupplyUse) -> _Accounts:
    at_home = np.array([use != EXPORTS for use in tables.final_uses])
    parts = tables.value_added_parts
    economy = _without_factors(
        tables.region, tables.unit, tables.products, tables.industries, tables.make, tables.use,
        tables.exports, tables.imports, np.ones(len(tables.products)),
        _stressors(tables.stressors, slice(None), at_home),
    )  # fmt: skip
    variables = {
        **{name: amounts for name, (_, amounts, _) in economy.stressors.items()},
        **tables.accounts,
        **dict(zip(parts.names, parts.by_sector, strict=True)),
        VALUE_ADDED: tables.value_added,
    }
    return _Accounts(economy, variables, parts.names)


def _of_region(table: Table, region: str, prices: "BySector | None") -> _Accounts:
    """The same code from any origin is one product, and imports from outside the table another."""
    (place,) = named_places(region, table.regions, "region")
    own, at_home = table.blocks[place], table.consumer_of_final_use == place
    code_of_sector, codes = pd.factorize(table.sectors.get_level_values(1))
    by_code, products = indicator(code_of_sector, len(codes)), tuple(codes)
    levels = np.ones(len(table)) if prices is None else amounts_by_sector(table, prices, "prices")
    if (levels <= 0).any():
        raise InputError(f"prices: {table.name_of(levels.argmin())} needs one above zero.")
    per_price = 1 / levels
    bought = table.flows[:, own].sum(axis=1) + table.final_demand[:, at_home].sum(axis=1)
    imported, exported = bought.copy(), np.zeros(len(table))
    imported[own], exported[own] = 0.0, table.output[own] - bought[own]
    exported[np.abs(exported) < 1e-12 * table.output] = 0.0
    make = by_code[own] * (table.output * per_price)[own, None]
    use = by_code.T @ (table.flows[:, own] * per_price[:, None])
    exports, imports = (exported * per_price) @ by_code, (imported * per_price) @ by_code

    # Each product's price in the region's own trade, relative to that of all its trade.
    traded = np.abs(exported) + np.abs(imported)
    volume, world_prices = (traded * per_price) @ by_code, np.ones(len(codes))
    if (some := volume > 0).any():
        world_prices[some] = (traded @ by_code)[some] / volume[some] * volume.sum() / traded.sum()
    if OUTSIDE_IMPORTS in table.primary_inputs.names:
        outside = table.primary_inputs.select([OUTSIDE_IMPORTS])
        deflator = volume.sum() / traded.sum() if some.any() else 1.0
        inputs = outside.by_sector[:, own] * deflator
        total = inputs.sum() + outside.by_final_use[:, at_home].sum() * deflator
        products, make = (*products, OUTSIDE_IMPORTS), np.pad(make, ((0, 0), (0, 1)))
        use, world_prices = np.vstack([use, inputs]), np.append(world_prices, 1.0)
        exports, imports = np.append(exports, 0.0), np.append(imports, total)
    economy = _without_factors(
        region, table.unit, products, tuple(table.sectors.get_level_values(1)[own]), make, use,
        exports, imports, world_prices, _stressors(table.stressors, own, at_home),
    )  # fmt: skip
    variables = {
        **{name: amounts for name, (_, amounts, _) in economy.stressors.items()},
        **{name: values[own] for name, values in table.accounts.items()},
        VALUE_ADDED: table.value_added[own],
    }
    return _Accounts(economy, variables, ())


def _stressors(
    rows: Rows, industries: slice, at_home: NDArray[np.bool_]
) -> dict[str, tuple[str, Floats, float]]:
    direct = rows.by_final_use[:, at_home].sum(axis=1).tolist()
    entries = zip(rows.units, rows.by_sector[:, industries], direct, strict=True)
    return dict(zip(rows.names, entries, strict=True))


def _without_factors(
    name: str,
    unit: str,
    products: tuple[str, ...],
    industries: tuple[str, ...],
    make: Floats,
    use: Floats,
    exports: Floats,
    imports: Floats,
    world_prices: Floats,
    stressors: Mapping[str, tuple[str, Floats, float]],
) -> Economy:
    return Economy(
        name=name,
        unit=unit,
        products=products,
        industries=industries,
        make=make,
        use=use,
        net_exports=exports - imports,
        tradable=(exports != 0) | (imports != 0),
        world_prices=world_prices,
        factors={},
        factor_use=np.zeros((0, len(industries))),
        endowments=np.zeros(0),
        capacity=np.full(len(industries), np.inf),
        stressors=stressors,
    )
