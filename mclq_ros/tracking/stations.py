"""What a calibration depends on: SteamVR's universe, and where it takes the base stations to be."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from transforms3d.quaternions import mat2quat, quat2axangle, quat2mat

MAX_SHIFT = 0.05  # m; a restart of SteamVR accounts for 2 cm
MAX_TURN = 1.0  # degrees, which is as much at 3 m
# SteamVR goes on refining its map, by up to 9 cm and 1.6° a station in public logs, while its frame stays.
_NUDGE, _GROSS = 2, 5  # times either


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
        moves = {serial: _move(self.stations[serial], stations[serial]) for serial in common}
        if not moves:
            return Change()
        serial = max(moves, key=lambda serial: _size(moves[serial]))
        size, shared = _size(moves[serial]), _size(np.mean(list(moves.values()), axis=0))
        if size <= _NUDGE and shared <= 1:  # a move of the frame itself would be shared by every station
            return Change()
        shift, turn = np.linalg.norm(moves[serial], axis=1)
        return Change(
            f"base station {serial} has moved by {100 * shift:.0f} cm and {turn:.0f}°", size > _GROSS
        )


def _move(then: Pose, now: Pose) -> np.ndarray:
    """The shift in metres, and the turn as a rotation vector in degrees."""
    axis, angle = quat2axangle(mat2quat(now.rotation @ then.rotation.T))
    return np.array([now.translation - then.translation, math.degrees(angle) * axis])


def _size(move: np.ndarray) -> float:
    """As a multiple of the limit that it comes nearest to."""
    return float((np.linalg.norm(move, axis=1) / (MAX_SHIFT, MAX_TURN)).max())
