"""Solving the model, and refusing a solution that no economy could have."""

from dataclasses import dataclass

from mrio_platform.arrays import Floats
from mrio_platform.errors import SolverError, listing
from mrio_platform.models.equilibrium.equations import Model, State
from mrio_platform.models.equilibrium.newton import newton

MOST_STEPS = 50


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    model: Model
    state: State
    steps: int

    @property
    def walras_gap(self) -> float:
        """Saving less investment, over income. No equation asks for it to be zero."""
        return float(self.state["excess_saving"][0] / self.state["income"][0])


def solve(model: Model, most_steps: int = MOST_STEPS, start: Floats | None = None) -> Equilibrium:
    start = model.start if start is None else start
    point, steps = newton(model.residuals, start, model.names, most_steps)
    state, economy = state_at(model, point), model.economy
    for name in ("consumption", "government", "investment", "supply"):
        if (reversed_ := (state[name] < 0) & (getattr(economy, name) > 0)).any():
            raise SolverError(
                f"the equations hold only with negative {name} of "
                f"{listing(economy.named(reversed_))}. Try a smaller shock or another closure."
            )
    return Equilibrium(model, state, steps)


def state_at(model: Model, point: Floats) -> State:
    return {name: values[0] for name, values in model.state(point[None]).items()}
