"""Models in which something adjusts: programmes, equilibria and estimated behaviour."""
