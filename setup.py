"""Builds slash-espnet, which brings PyTorch and ESPnet."""

from runpy import run_path

from setuptools import setup

setup(**run_path("distribution.py")["settings"](light=False))
