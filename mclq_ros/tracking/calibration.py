"""The rigid transform from SteamVR's standing frame to the flight frame: fitted, saved and loaded."""

from __future__ import annotations

import math
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import yaml

from mclq_core.text import read_text
from mclq_ros.tracking.stations import Layout, Pose

VERSION = 2  # 1 has no layout
MAX_MISS = 0.05  # m between a known point and where the transform puts its measurement
MIN_SPREAD = 0.2  # m RMS of the points from the line that fits them best
MAX_TILT = 5.0  # degrees between the two frames' verticals


def default_path() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "mclq" / "room.yaml"


def check_spread(points: np.ndarray, what: str) -> None:
    """Refuse points that leave a rotation undetermined."""
    if len(points) < 3:
        raise ValueError(f"A calibration needs 3 points or more, not {len(points)}.")
    if not np.isfinite(points).all():
        raise ValueError(f"The {what} points must be finite.")
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)[1] / math.sqrt(len(points))
    if spread < MIN_SPREAD:
        raise ValueError(
            f"The {what} points lie along one line ({spread:.2f} m RMS from it; {MIN_SPREAD} m is needed). "
            "Spread them over the flight area."
        )


@dataclass(frozen=True)
class Calibration:
    rotation: np.ndarray  # (3, 3)
    translation: np.ndarray  # (3,) m
    residual: float = 0.0  # m RMS
    simulated: bool = False  # measured in the simulated SteamVR, so of no use in a real room
    layout: Layout = field(default_factory=Layout)  # that it was measured in

    def place(self, points: np.ndarray) -> np.ndarray:
        """SteamVR positions, with REP-103 axes, in the flight frame."""
        return points @ self.rotation.T + self.translation

    @classmethod
    def fit(cls, measured: np.ndarray, known: np.ndarray, simulated: bool = False) -> Calibration:
        """The least-squares transform of `measured` onto `known`, both (points, 3)."""
        from scipy.spatial.transform import Rotation  # slow to import, and the node never fits

        check_spread(known, "known")
        check_spread(measured, "measured")
        fitted = Rotation.align_vectors(known - known.mean(axis=0), measured - measured.mean(axis=0))
        rotation = fitted[0].as_matrix()
        translation = known.mean(axis=0) - rotation @ measured.mean(axis=0)
        misses = np.linalg.norm(measured @ rotation.T + translation - known, axis=1)
        if misses.max() > MAX_MISS:
            raise ValueError(
                f"The points do not fit: point {misses.argmax() + 1} is {misses.max():.3f} m off, and the "
                f"limit is {MAX_MISS} m. Check the marks, their order, and that they are in metres."
            )
        # Mirrored floor marks fit perfectly with the room upside down.
        tilt = math.degrees(math.acos(np.clip(rotation[2, 2], -1.0, 1.0)))
        if tilt > MAX_TILT:
            raise ValueError(
                f"The fit tilts the room by {tilt:.0f} degrees. Check that z is up and that +y is to the "
                "left of +x; if so, run SteamVR's room setup again."
            )
        return cls(rotation, translation, float(np.sqrt(np.mean(misses**2))), simulated)

    def save(self, path: Path) -> None:
        """Replace `path` in one step, so that a crash leaves the old file or the new one."""
        content = {
            "version": VERSION,
            **Pose(self.translation, self.rotation).as_yaml(),
            "residual": self.residual,
            "simulated": self.simulated,
            "universe": self.layout.universe,
            "base_stations": {serial: pose.as_yaml() for serial, pose in self.layout.stations.items()},
        }
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            with draft.open("w", encoding="utf-8") as file:
                yaml.safe_dump(content, file, default_flow_style=None, sort_keys=False)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)

    @classmethod
    def load(cls, path: Path, simulated: bool = False) -> Calibration:
        if not path.is_file():
            raise FileNotFoundError(f"There is no room calibration at {path}. Run `mclq calibrate-room`.")
        try:
            room = cls._parse(yaml.safe_load(read_text(path)))
        except (yaml.YAMLError, ValueError, TypeError) as error:
            raise ValueError(
                f"{path} is not a usable room calibration: {error}. Run `mclq calibrate-room`."
            ) from None
        if room.simulated and not simulated:
            raise ValueError(f"{path} was measured in the simulated SteamVR. Run `mclq calibrate-room`.")
        return room

    @classmethod
    def _parse(cls, content: object) -> Calibration:
        if not isinstance(content, dict) or "version" not in content:
            raise ValueError("it has no version")
        if content["version"] not in (1, VERSION):
            raise ValueError(f"it has version {content['version']}, and this release reads 1 and {VERSION}")
        layout = Layout()
        if content["version"] == VERSION:
            universe, stations = content.get("universe"), content.get("base_stations")
            if not isinstance(universe, int) or not isinstance(stations, dict):
                raise ValueError(f"version {VERSION} needs a whole 'universe', and 'base_stations' by serial")
            layout = Layout(
                universe, {str(serial): Pose.from_yaml(pose) for serial, pose in stations.items()}
            )
        translation, rotation = Pose.from_yaml(content)
        residual, simulated = float(content.get("residual", 0)), bool(content.get("simulated"))
        return cls(rotation, translation, residual, simulated, layout)
