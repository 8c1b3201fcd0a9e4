"""How the user of this process would run `mclq` in another terminal."""

import shlex
import shutil
import sys
from pathlib import Path


def mclq_command() -> str:
    """A checkout's `run` script where that set this Python up; else `mclq`, by its path if need be."""
    checkout = Path(__file__).parents[2]
    if Path(sys.prefix).parent == checkout and (checkout / "run").is_file():
        return shlex.quote(str(checkout / "run"))
    beside_python = Path(sys.executable).with_name("mclq")
    if beside_python.is_file():  # another terminal may not have this environment active
        return shlex.quote(str(beside_python))
    return "mclq" if shutil.which("mclq") else shlex.join([sys.executable, "-m", "mclq_ros"])
