"""Installs the top-level assets/ and checks/ inside the package; pyproject.toml cannot."""

from setuptools import find_packages, setup

NESTED = {"mrio_platform.assets": "assets", "mrio_platform.checks": "checks"}

setup(
    packages=[*find_packages(include=["mrio_platform*"]), *NESTED],
    package_dir={"mrio_platform": "mrio_platform", **NESTED},
)
