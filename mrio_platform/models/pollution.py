"""A cap on pollution with abatement, and energy that must repay itself (ten Raa, 11.4 and 11.5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.leontief.inverses import small_inverse
from mrio_platform.models.economy import Economy
from mrio_platform.models.frontier import Frontier
from mrio_platform.models.optimum import ProgrammeResults
from mrio_platform.tables.amounts import named_places
from mrio_platform.tables.tidy import tidy

ABATEMENT = "(abatement)"


@dataclass(frozen=True, eq=False, repr=False)
class PollutionCapResults(ProgrammeResults):
    """The frame of the mart `pollution_taxes`, and the details of each cap's programme."""

    pollution_taxes: pd.DataFrame


def pollution_cap(
    economy: Economy,
    stressor: str,
    cap_shares: Sequence[float],
    *,
    abatement: Mapping[str, float] | None = None,
    relative: bool = False,
    free_trade: bool = False,
) -> PollutionCapResults:
    """The frontier under each cap, given as a share of observed emissions, and the cap's price.

    That price is the Pigovian tax (11.16). `abatement` lists the products, and the `capital` and
    `labour`, that remove one unit of the stressor. What final users emit grows with final demand;
    with `relative`, so does the cap, as in (11.11).
    """
    named_places(stressor, list(economy.stressors), "stressor")
    unit, emitted, direct = economy.stressors[stressor]
    if not len(cap_shares) or min(cap_shares) < 0:
        raise InputError(
            "Give at least one cap, as a share of observed emissions: 0.8 cuts a fifth."
        )
    observed, count = float(emitted.sum()) + direct, len(emitted)
    if abatement is not None:
        economy, emitted = _with_abatement(economy, abatement), np.append(emitted, -1.0)
    rows, optima = [], []
    for share in map(float, dict.fromkeys(cap_shares)):
        frontier = Frontier(economy, f"cap {share!r}", free_trade)
        allowed = share * observed
        limit = frontier.programme.at_most(
            f"the cap on {stressor} in {economy.name}",
            None,
            {frontier.placed.activity: emitted, frontier.expansion: direct - allowed * relative},
            0.0 if relative else allowed,
        )
        optimum, solution = frontier.solve()
        optima.append(optimum)
        rows.append(
            {
                "region": economy.name,
                "stressor": stressor,
                "unit": unit,
                "cap_share": share,
                "expansion": optimum.expansion,
                "cap": allowed * (optimum.expansion if relative else 1.0),
                "generated": emitted[:count] @ optimum.activity[:count]
                + direct * optimum.expansion,
                "abated": optimum.activity[count:].sum(),
                "tax": solution.prices(limit)[0],
                "tax_unit": f"{economy.unit} per {unit}",
            }
        )
    return PollutionCapResults(optima, pd.DataFrame(rows))


@dataclass(frozen=True, eq=False, repr=False)
class NetEnergyResults:
    """The frames of two marts. The energy `used` by the industries that make other products must
    be that `embodied` in their net output."""

    energy_contents: pd.DataFrame
    net_energy: pd.DataFrame
    used: float
    embodied: float


def net_energy(
    economy: Economy,
    energy: str | Sequence[str],
    *,
    proposals: Mapping[str, Mapping[str, float]] | None = None,
) -> NetEnergyResults:
    """The energy content of other products (11.9), and the energy balance of each source.

    Energy is the sum of the products `energy`, in the economy's unit. A source is an industry whose
    main product is one of them, or a proposal: the products that it needs for one unit of energy.
    Imports count as if made at home; what is not made at home has no content.
    """
    is_energy = np.zeros(len(economy.products), dtype=bool)
    is_energy[named_places(energy, economy.products, "product")] = True
    is_source = is_energy[economy.make.argmax(axis=1)]
    if is_source.all() or not is_energy.any():
        raise InputError("Name some products as energy, but not all.")
    rest = replace(
        economy,
        products=tuple(np.array(economy.products)[~is_energy].tolist()),
        industries=tuple(np.array(economy.industries)[~is_source].tolist()),
        make=economy.make[np.ix_(~is_source, ~is_energy)],
        use=economy.use[np.ix_(~is_energy, ~is_source)],
    )
    burnt = -economy.net_output[np.ix_(is_energy, ~is_source)].sum(axis=0)
    coefficients, to_products = rest.product_coefficients("Energy contents")
    direct = burnt @ to_products
    total = direct @ small_inverse(
        coefficients, f"the industries of {economy.name} use up more than they make."
    )

    proposals = proposals or {}
    names = [*np.array(economy.industries)[is_source].tolist(), *proposals]
    if len(set(names)) < len(names):
        raise InputError("A proposal needs a name that no energy industry has.")
    planned = [_recipe(inputs, economy.products, "product") for inputs in proposals.values()]
    # A source's other products are a credit: energy is saved where they would have been made.
    needs = np.column_stack(
        [(economy.use - economy.make.T * ~is_energy[:, None])[:, is_source], *planned]
    )
    output = np.append(economy.make[np.ix_(is_source, is_energy)].sum(axis=1), [1.0] * len(planned))
    own, embodied = (
        divide(needs[is_energy].sum(axis=0), output),
        divide(total @ needs[~is_energy], output),
    )
    here = {"region": [economy.name]}
    return NetEnergyResults(
        tidy(here, {"product": rest.products}, direct=direct, total=total),
        tidy(
            here,
            {"energy_source": names},
            direct=own,
            indirect=embodied,
            net=1 - own - embodied,
            passes=own + embodied < 1,
        ),
        float(burnt.sum()),
        float(total @ rest.net_output.sum(axis=1)),
    )


def _with_abatement(economy: Economy, inputs: Mapping[str, float]) -> Economy:
    """The abatement industry is idle at first, so its inputs are no part of observed demand."""
    needs = _recipe(inputs, [*economy.products, *economy.factors], "product or factor")
    if not needs.any():
        raise InputError("Abatement must use some product or factor.")
    products, factors = np.split(needs, [len(economy.products)])
    wider = economy.relabelled(economy.products, [*economy.industries, ABATEMENT])
    return replace(
        wider,
        use=np.column_stack([economy.use, products]),
        factor_use=np.column_stack([economy.factor_use, factors]),
        idle_industries=1,
    )


def _recipe(inputs: Mapping[str, float], known: Sequence[str], noun: str) -> Floats:
    needs = np.zeros(len(known))
    needs[named_places(list(inputs), known, noun)] = list(inputs.values())
    if not (np.isfinite(needs) & (needs >= 0)).all():
        raise InputError("An input cannot be negative or missing.")
    return needs
