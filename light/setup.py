"""Builds slash-espnet-light from the source above this folder, or from its copy in an sdist."""

import shutil
from pathlib import Path
from runpy import run_path

from setuptools import setup
from setuptools.command.sdist import sdist

SOURCE = Path("." if Path("distribution.py").exists() else "..")


class WithTheSource(sdist):
    def make_release_tree(self, base_dir, files):
        super().make_release_tree(base_dir, [x for x in files if not x.startswith("..")])
        if SOURCE.name:
            caches = shutil.ignore_patterns("__pycache__")
            shutil.copytree(SOURCE / "slash_espnet", Path(base_dir, "slash_espnet"), ignore=caches)
        for name in ("distribution.py", "README.md"):
            Path(base_dir, name).unlink(missing_ok=True)
            shutil.copy(SOURCE / name, base_dir)


settings = run_path(str(SOURCE / "distribution.py"))["settings"](light=True)
setup(**settings, cmdclass={"sdist": WithTheSource})
