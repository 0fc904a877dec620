"""The solver: the only place that solves I - A."""

from mrio_platform.leontief.solver import Leontief, Method, Solve

__all__ = ["Leontief", "Method", "Solve"]
