"""For pip: puts the files that colcon installs under share/ into the wheel. The rest is in pyproject.toml."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithShare(build_py):
    def run(self) -> None:
        super().run()
        share = Path(self.build_lib, "mclq_ros", "share")
        shutil.rmtree(share, ignore_errors=True)
        for folder in ("config", "msg"):
            shutil.copytree(folder, share / folder)
        for file in ("CMakeLists.txt", "package.xml"):
            shutil.copy(file, share)


setup(cmdclass={"build_py": BuildWithShare})
