"""Inequality and poverty from household surveys, with standard errors from their design."""
