"""Reducing a social accounting matrix to the model's sectors, factors and institutions."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np

from mrio_platform.arrays import Floats, divide, indicator
from mrio_platform.choices import as_list
from mrio_platform.errors import InputError, did_you_mean, listing
from mrio_platform.harmonise.social_accounts import balance_social_accounts
from mrio_platform.models.equilibrium.economy import Emissions, RegionalEconomy, with_regular_trade
from mrio_platform.tables.social_accounts import SocialAccounts

_PRIVATE = ("labour", "capital", "households")
_PUBLIC = ("government", "production_taxes", "product_taxes", "tariffs", "direct_taxes")
_OUTSIDE = ("rest_of_country", "rest_of_world")
_OTHERS = (*_PRIVATE, *_PUBLIC, "investment", "stocks", *_OUTSIDE)
ROLES = ("activities", "commodities", "margins", *_OTHERS)


def economy_of_accounts(
    matrix: SocialAccounts,
    roles: Mapping[str, str | Sequence[str]],
    emissions: Mapping[str, float] | None,
    stressor: str,
    stressor_unit: str,
) -> RegionalEconomy:
    role = _role_of_each(matrix, roles)
    notes = []
    if (np.abs(matrix.gaps) > 1e-13 * np.abs(matrix.payments).sum(axis=1)).any():
        worst = np.argmax(np.abs(matrix.gaps))
        notes.append(
            f"the matrix was balanced: its largest gap was {matrix.gaps[worst]:g}, "
            f"in {matrix.accounts[worst]}"
        )
        matrix = balance_social_accounts(matrix)
    sectors, merged, payments = _merge(matrix, role)
    size = len(sectors)

    def places(names: Sequence[str]) -> list[int]:
        return [size + _OTHERS.index(name) for name in names]

    def paid_to(*names: str) -> Floats:
        return np.asarray(payments[places(names), :size].sum(axis=0))

    def bought_by(*names: str) -> Floats:
        return np.asarray(payments[:size, places(names)].sum(axis=1))

    def transfer(payers: Sequence[str], receivers: Sequence[str]) -> float:
        return float(payments[np.ix_(places(receivers), places(payers))].sum())

    def net_tax(name: str) -> Floats:
        return paid_to(name) - bought_by(name)

    economy = RegionalEconomy(
        region=matrix.region,
        unit=matrix.unit,
        sectors=sectors,
        inputs=payments[:size, :size],
        labour=paid_to("labour"),
        # Surplus paid straight to its owners, and depreciation, are capital's too.
        capital=paid_to("capital", "households", "investment", "stocks"),
        production_taxes=net_tax("production_taxes") + paid_to("government", "direct_taxes"),
        product_taxes=net_tax("product_taxes"),
        tariffs=net_tax("tariffs"),
        imports=np.array([paid_to(name) for name in _OUTSIDE]),
        exports=np.array([bought_by(name) for name in _OUTSIDE]),
        re_exports=np.zeros(size),
        consumption=bought_by("households"),
        government=bought_by("government"),
        investment=bought_by("investment"),
        stocks=bought_by("stocks"),
        direct_tax=transfer(_PRIVATE, _PUBLIC),
        benefits=transfer(_PUBLIC, _PRIVATE),
        remittances=transfer(_OUTSIDE, _PRIVATE) - transfer(_PRIVATE, _OUTSIDE),
        grants=transfer(_OUTSIDE, _PUBLIC) - transfer(_PUBLIC, _OUTSIDE),
        emissions=None
        if emissions is None
        else Emissions(
            stressor, stressor_unit, *_emitted(matrix, role, merged[:, :size], emissions)
        ),
        adjustments=tuple(notes),
    )
    return with_regular_trade(economy)


def _role_of_each(matrix: SocialAccounts, roles: Mapping[str, str | Sequence[str]]) -> list[str]:
    """An account's exact name goes before any wildcard that also fits it."""
    exact: dict[str, set[str]] = {}
    wild: dict[str, set[str]] = {}
    for role, patterns in roles.items():
        if role not in ROLES:
            hint = did_you_mean(role, ROLES) or f" The roles are {', '.join(ROLES)}."
            raise InputError(f'roles: "{role}" is not a role.{hint}')
        for pattern in as_list(patterns):
            if pattern in matrix.accounts:
                exact.setdefault(pattern, set()).add(role)
            elif fitting := [name for name in matrix.accounts if fnmatchcase(name, pattern)]:
                for name in fitting:
                    wild.setdefault(name, set()).add(role)
            else:
                hint = did_you_mean(pattern, matrix.accounts)
                raise InputError(f'roles, {role}: there is no account "{pattern}".{hint}')
    found = wild | exact
    if missing := [name for name in matrix.accounts if name not in found]:
        raise InputError(f"roles: no role is given to {listing(missing, 12)}.")
    for name, given in found.items():
        if len(given) > 1:
            raise InputError(f'roles: "{name}" is listed under {" and ".join(sorted(given))}.')
    return [next(iter(found[name])) for name in matrix.accounts]


def _merge(matrix: SocialAccounts, role: list[str]) -> tuple[tuple[str, ...], Floats, Floats]:
    """The sectors, which account goes into which merged one, and the payments between those.

    An activity joins the commodity that it mainly makes. What it makes of others becomes their
    input, and so do the services behind a trade margin.
    """
    kinds, payments = np.array(role), matrix.payments.copy()
    for margin in np.flatnonzero(kinds == "margins"):
        payments[margin, margin] = 0.0
        payments += np.outer(
            divide(payments[:, margin], payments[:, margin].sum()), payments[margin]
        )
        payments[margin] = payments[:, margin] = 0.0
    commodities = np.flatnonzero(kinds == "commodities")
    head = {int(account): int(account) for account in commodities}
    for activity in map(int, np.flatnonzero(kinds == "activities")):
        made = payments[activity, commodities]
        head[activity] = int(commodities[np.argmax(made)]) if (made > 0).any() else activity
        if head[activity] != activity:
            payments[activity, head[activity]] = 0.0
    if not head:
        raise InputError("roles: no account is listed under activities or commodities.")
    heads = sorted(set(head.values()))
    group = [
        heads.index(head[account])
        if account in head
        else len(heads) + (0 if kind == "margins" else _OTHERS.index(kind))  # margins are empty now
        for account, kind in enumerate(role)
    ]
    merged = indicator(np.array(group), len(heads) + len(_OTHERS))
    return tuple(matrix.accounts[at] for at in heads), merged, merged.T @ payments @ merged


def _emitted(
    matrix: SocialAccounts, role: list[str], to_sectors: Floats, emissions: Mapping[str, float]
) -> tuple[Floats, float]:
    amounts = np.zeros(len(matrix))
    amounts[matrix.positions(emissions)] = list(emissions.values())
    final = np.isin(role, ["households", "government"])
    wrong = ~np.isfinite(amounts) | ((amounts != 0) & ~final & ~to_sectors.any(axis=1))
    if wrong.any():
        raise InputError(
            f'emissions: "{matrix.accounts[np.argmax(wrong)]}" needs a finite number, and must be '
            "an activity, a commodity, a household or the government."
        )
    return amounts @ to_sectors, float(amounts[final].sum())
