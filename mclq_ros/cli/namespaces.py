"""The --namespace of the commands that speak to a bridge."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable


def absolute_namespace(text: str) -> str:
    """`cf1`, `/cf1` or `cf1/` as ROS spells it."""
    namespace = "/" + text.strip("/")
    if not re.fullmatch(r"/|(/[A-Za-z_]\w*)+", namespace, re.ASCII):
        raise argparse.ArgumentTypeError(f"'{text}' is not a ROS namespace. Give one such as cf1 or /lab/cf1")
    return namespace


def only_one(namespaces: Iterable[str]) -> str:
    """The one namespace among these. Raises ValueError, naming them, where there are several."""
    first, *others = sorted(set(namespaces))
    if others:
        raise ValueError(f"There are bridges in {', '.join([first, *others])}. Choose one with --namespace.")
    return first
