"""pyproject.toml declares the package."""

from setuptools import setup

# There, no one spelling of the licence suits both the newest setuptools and that of ESPnet 202511.
setup(license="Apache-2.0")
