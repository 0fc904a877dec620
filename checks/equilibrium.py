"""What a general equilibrium must satisfy, beyond the equations that were solved."""

from dataclasses import dataclass

import numpy as np

from mrio_platform.checks.check import IDENTITY_TOLERANCE, Verdict, blocking, largest_gap, warning
from mrio_platform.models.equilibrium.economy import RegionalEconomy
from mrio_platform.models.equilibrium.equations import Model
from mrio_platform.models.equilibrium.solution import Equilibrium, solve
from mrio_platform.models.equilibrium.two_regions import two_regions

_OTHER_LEVEL = 2.0
_NUDGE = 1e-3  # so that a solution is found again, and not merely started from


@dataclass(frozen=True)
class Gaps:
    """One run's relative gaps, small enough to return from a worker."""

    run: str
    walras: float
    numeraire: float
    two_regions: float

    @classmethod
    def of(cls, run: str, found: Equilibrium) -> "Gaps":
        model, state = found.model, found.state
        economy, level = model.economy, _OTHER_LEVEL * model.price_level
        other = solve(Model(economy, model.closure, model.elasticities, model.policy, level)).state
        scale = economy.output + economy.supply
        real = [
            largest_gap(other[name], state[name], scale)[1] for name in ("output", "consumption")
        ]
        doubled = _OTHER_LEVEL * state["supply_price"]
        output = two_regions(economy, state).output[: len(scale)].sum(axis=1)
        return cls(
            run,
            abs(found.walras_gap),
            max(*real, largest_gap(other["supply_price"], doubled, doubled)[1]),
            largest_gap(output, state["output"], economy.output.max())[1],
        )


@blocking
def base_year_is_reproduced(benchmark: Model) -> Verdict:
    """Without a policy, and started elsewhere, the model finds the data that it was built on."""
    economy, state = benchmark.economy, solve(benchmark, start=benchmark.start + _NUDGE).state
    data = {
        **dict(zip(("to_rest", "to_world"), economy.exports, strict=True)),
        **dict(zip(("from_rest", "from_world"), economy.imports, strict=True)),
        **{
            name: getattr(economy, name)
            for name in ("output", "labour", "capital", "consumption", "government", "investment")
        },
    }
    scale = economy.output + np.abs(economy.uses).sum(axis=1)
    worst, gap = largest_gap([state[name] for name in data], list(data.values()), scale)
    name, sector = divmod(worst, len(scale))
    return gap <= IDENTITY_TOLERANCE, (
        f"the largest gap is {gap:.1e} of turnover, in {list(data)[name]} of "
        f"{economy.sectors[sector]}."
    )


@blocking
def walras_law_holds(runs: list[Gaps]) -> Verdict:
    """Saving equals investment, although no equation asks for it."""
    return _largest(runs, "walras")


@blocking
def numeraire_changes_nothing_real(runs: list[Gaps]) -> Verdict:
    """Doubling the numeraire doubles every price and moves no quantity."""
    return _largest(runs, "numeraire")


@blocking
def two_regions_give_the_same_output(runs: list[Gaps]) -> Verdict:
    """The input-output model that counts emissions has the outputs of the equilibrium."""
    return _largest(runs, "two_regions")


@warning
def data_fit_the_model(economy: RegionalEconomy) -> Verdict:
    """No flow had to be reclassified, and no share filled in, to calibrate the model."""
    return not economy.adjustments, "; ".join(economy.adjustments or ["nothing was adjusted"]) + "."


def _largest(runs: list[Gaps], name: str) -> Verdict:
    worst, gap = largest_gap([getattr(run, name) for run in runs], 0.0, 1.0)
    return gap <= IDENTITY_TOLERANCE, f"the largest relative gap is {gap:.1e}, {runs[worst].run}."
