"""The version of the code, as a checksum: any edit counts, with or without a release."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

# In a checkout, checks/ lies outside the package's folder.
_PACKAGES = ("mrio_platform", "mrio_platform.checks")
_WITHOUT_EFFECT_ON_RESULTS = {"assets", "checks", "cli", "demo", "report"}


@cache
def code_version() -> str:
    checksum = hashlib.sha256()
    for package in _PACKAGES:
        spec = find_spec(package)
        assert spec is not None and spec.origin is not None
        folder = Path(spec.origin).parent
        for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.py")):
            if name.split("/")[0] not in _WITHOUT_EFFECT_ON_RESULTS:
                checksum.update(name.encode() + (folder / name).read_bytes())
    return checksum.hexdigest()[:16]
