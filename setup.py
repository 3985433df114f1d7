"""For tools that call this file. pyproject.toml declares the package."""

from setuptools import setup

setup()
