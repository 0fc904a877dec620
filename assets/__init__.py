"""Dagster assets: wiring, no economics."""

import warnings

# Partitioned checks are still marked as a preview, which is nothing that a user can act on.
warnings.filterwarnings("ignore", message=".*is currently in (preview|beta).*")
