"""The lock file pins all that the package asks for, within its bounds."""

from pathlib import Path

import tomllib
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent


def applying(lines):
    found = (Requirement(x) for x in lines if not x.startswith("#"))
    return [x for x in found if not x.marker or x.marker.evaluate()]


def test_every_dependency_is_locked_within_its_bounds():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lock = applying((ROOT / "tools/requirements.lock").read_text().splitlines())
    pins = {x.name: str(x.specifier).removeprefix("==") for x in lock}
    for wanted in applying(
        sum(declared["optional-dependencies"].values(), declared["dependencies"])
    ):
        if wanted.name != declared["name"]:
            assert pins[canonicalize_name(wanted.name)] in wanted.specifier
