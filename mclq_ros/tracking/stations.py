"""What a calibration depends on: SteamVR's universe, and where it takes the base stations to be."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from transforms3d.quaternions import mat2quat, quat2mat

MAX_SHIFT = 0.05  # m; a restart of SteamVR accounts for 2 cm
MAX_TURN = 1.0  # degrees, which is as much at 3 m
_GROSS = 5  # times either


class Pose(NamedTuple):
    translation: np.ndarray  # (3,) m
    rotation: np.ndarray  # (3, 3)

    def as_yaml(self) -> dict[str, list[float]]:
        quaternion = np.roll(mat2quat(self.rotation), -1)
        return {"translation": self.translation.tolist(), "quaternion_xyzw": quaternion.tolist()}

    @classmethod
    def from_yaml(cls, content: Any) -> Pose:
        fields = content if isinstance(content, dict) else {}
        translation = np.array(fields.get("translation"), float)
        quaternion = np.array(fields.get("quaternion_xyzw"), float)
        if translation.shape != (3,) or not np.isfinite(translation).all():
            raise ValueError("'translation' must be 3 finite numbers")
        if quaternion.shape != (4,) or not abs(np.linalg.norm(quaternion) - 1) < 0.01:
            raise ValueError("'quaternion_xyzw' must be a unit quaternion")
        return cls(translation, quat2mat(np.roll(quaternion, 1)))


class Change(NamedTuple):
    text: str = ""  # empty if there is none
    is_gross: bool = False  # too large to finish a flight with


@dataclass(frozen=True)
class Layout:
    """Poses are in SteamVR's standing frame, with REP-103 axes. A layout that is not known is empty."""

    universe: int = 0
    stations: Mapping[str, Pose] = field(default_factory=dict)  # by serial number

    def __bool__(self) -> bool:
        return bool(self.universe or self.stations)

    def change(self, universes: Collection[int], stations: Mapping[str, Pose]) -> Change:
        """How what SteamVR reports now differs from this. A station that is switched off has not moved."""
        if self.universe and universes and self.universe not in universes:
            return Change(f"SteamVR is in universe {next(iter(universes))}, not {self.universe}", True)
        common = [serial for serial in self.stations if serial in stations]
        if self.stations and not common:
            return Change(f"SteamVR sees none of the base stations {', '.join(self.stations)}")
        worst, change = 1.0, Change()
        for serial in common:
            then, now = self.stations[serial], stations[serial]
            shift = math.dist(then.translation, now.translation)
            turn = math.degrees(math.acos(np.clip((np.vdot(then.rotation, now.rotation) - 1) / 2, -1, 1)))
            if (size := max(shift / MAX_SHIFT, turn / MAX_TURN)) > worst:
                text = f"base station {serial} has moved by {100 * shift:.0f} cm and {turn:.0f}°"
                worst, change = size, Change(text, size > _GROSS)
        return change
