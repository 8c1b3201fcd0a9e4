"""Where this user's bridges keep their sockets, each named DOMAIN-ANYTHING.sock."""

from __future__ import annotations

import os
import stat
from pathlib import Path

LONGEST_DATAGRAM = 65_536  # bytes


def private_folder() -> Path:
    """The folder, made if need be. Raises OSError if anyone else could use it: its sockets fly drones."""
    # Not TMPDIR or XDG_RUNTIME_DIR, which differ between one user's terminals, ssh sessions and services.
    folder = Path(os.environ.get("MCLQ_SOCKET_DIR") or f"/tmp/mclq-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise OSError(
            f"{folder} is not a folder that only you can open. Run chmod 700 on it, remove it, "
            "or name another in MCLQ_SOCKET_DIR."
        )
    return folder


def sockets(folder: Path) -> list[tuple[int, Path]]:
    """Each socket with its ROS domain, whether or not its bridge still runs."""
    named = ((path.name.partition("-")[0], path) for path in sorted(folder.glob("*-*.sock")))
    return [(int(domain), path) for domain, path in named if domain.isdecimal()]
