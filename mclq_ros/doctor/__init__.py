"""The checks of `mclq doctor`. None of them looks for a radio or opens one."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    level: Literal["ok", "warn", "FAIL"]
    text: str
    fix: str = ""
