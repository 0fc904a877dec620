"""The folder where Dagster keeps a project's runs."""

import os
from pathlib import Path

_SETTINGS = """\
# Dagster's settings for this project. mrio writes this file only when it is absent.
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""


def dagster_home(warehouse: Path) -> Path:
    """The folder, ready for use with telemetry off. MRIO_DAGSTER_HOME can name another."""
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    home = Path(os.environ.get("MRIO_DAGSTER_HOME") or warehouse / "dagster")
    home.mkdir(parents=True, exist_ok=True)
    if not (home / "dagster.yaml").exists():
        (home / "dagster.yaml").write_text(_SETTINGS, encoding="utf-8")
    return home
