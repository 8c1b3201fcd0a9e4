"""Message definitions as a bag stores them, read from the .msg files that ROS installs."""

from __future__ import annotations

import importlib
import re
from pathlib import Path
from typing import Any

from mclq_ros.recordings.writing.writer import Topic
from mclq_ros.resources.share import share


def describe_topic(name: str, message_type: Any) -> Topic:
    package, kind = message_type.__module__.partition(".")[0], message_type.__name__
    needed = [(package, kind)]
    for outer_package, outer_kind in needed:  # grows as it is walked
        fields = getattr(
            importlib.import_module(f"{outer_package}.msg"), outer_kind
        ).get_fields_and_field_types()
        inner = dict.fromkeys(re.findall(r"(\w+)/(\w+)", " ".join(fields.values())))
        needed += [entry for entry in inner if entry not in needed]
    sections = [_text(package, kind), *(f"MSG: {p}/{k}\n{_text(p, k)}" for p, k in needed[1:])]
    return Topic(name, f"{package}/msg/{kind}", f"\n{'=' * 80}\n".join(sections))


def _text(package: str, kind: str) -> str:
    # Found from the package's own code, because the ament index is not set up where ROS comes from pip.
    prefixes = Path(str(importlib.import_module(package).__file__)).parents
    folders = [share()] if package == "mclq_ros" else [prefix / "share" / package for prefix in prefixes]
    for folder in folders:
        if (path := folder / "msg" / f"{kind}.msg").is_file():
            return path.read_text(encoding="utf-8")
    raise FileNotFoundError(f"{package} has no {kind}.msg, which a bag must hold. Install {package} again.")
