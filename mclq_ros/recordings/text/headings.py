"""Which columns of a plain table hold the time and the name, going by their headings."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from mclq_ros.recordings.layout import LENGTH_UNITS

TIME_UNITS = {
    spelling: seconds
    for seconds, spellings in (
        (1.0, "s sec secs second seconds"),
        (1e-3, "ms msec millis milliseconds"),
        (1e-6, "us μs usec micros microseconds"),
        (1e-9, "ns nsec nanos nanoseconds"),
        (60.0, "min minutes"),
    )
    for spelling in spellings.split()
}
_UNITS = {*TIME_UNITS, *LENGTH_UNITS, "px", "ft", "inch", "deg", "rad"}
_TIMES = (
    r".*headerstamp",
    r"t|time",
    r"timestamp|stamp|ts|datetime|secs?|seconds|ms|millis",
    r".*(time|stamp).*",
)
_FRAMES = (r"frames?(n[or]|num(ber)?|index|idx|count)?", r"frameid|sample|tick")
_WHO = "person|body|rigidbody|subject|object|track|ped|pedestrian|agent|participant|human|tag|marker"
_IDS = (r"name", r"id", rf"({_WHO})(id|name)|(field)?childframeid", rf"{_WHO}|label")


class Heading(NamedTuple):
    text: str
    words: tuple[str, ...]  # without the unit
    unit: str

    @staticmethod
    def of(cell: str) -> Heading:
        text = unicodedata.normalize("NFKC", cell).strip()
        name, unit = re.fullmatch(r"(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]])?", text, re.S).groups("")  # type: ignore[union-attr]
        words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z\d])(?=[XYZ]$)", " ", name))
        if not unit and len(words) > 1 and words[-1].lower() in _UNITS:
            unit = words.pop()
            words = words[:-1] if words[-1].lower() == "in" else words
        if words and (glued := re.fullmatch(r"(t|p|pos|position)([xyz])|([xyz])(\d+|pos)", words[-1], re.I)):
            words[-1:] = filter(None, glued.groups())
        return Heading(text, tuple(words), unit.strip().lower())

    @property
    def key(self) -> str:
        return "".join(self.words).lower()


def time_columns(headings: list[Heading]) -> list[int]:
    """The columns that could be the time, the best first."""
    return _ranked(headings, _TIMES, "t")


def frame_column(headings: list[Heading]) -> int | None:
    return next(iter(_ranked(headings, _FRAMES, "frame")), None)


def id_column(headings: list[Heading]) -> int | None:
    return next(iter(_ranked(headings, _IDS, "id")), None)


def seconds_and_nanoseconds(headings: list[Heading]) -> tuple[int, int] | None:
    """The two columns of a ROS stamp, where it is written in two."""
    texts = [heading.text.lower() for heading in headings]
    for at, text in enumerate(texts):
        if (whole := re.sub(r"n(?:ano)?(secs?)$", r"\1", text)) != text and whole in texts:
            return texts.index(whole), at
    return None


def _ranked(headings: list[Heading], patterns: tuple[str, ...], role: str) -> list[int]:
    found: list[int] = []
    for pattern in patterns:
        alike = [at for at, heading in enumerate(headings) if re.fullmatch(pattern, heading.key)]
        if len(alike) > 1 and not found and "*" not in pattern:
            raise ValueError(f"more than one column could be '{role}'. Choose with --columns.")
        found += [at for at in alike if at not in found]
    return found
