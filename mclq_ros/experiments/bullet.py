"""The manipulator game's two arms in PyBullet, with gravity, motors, joint limits and contact."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pybullet
import pybullet_data

from mclq_core import Game
from mclq_core.games.arms import ARM, BASES, DT, HAND, JOINTS, OBJECT, TOOL

_SUBSTEPS = 12
_MOTORS = range(7)
_TORQUES = [300.0] * 7  # N m, the model's own limit


class Arms:
    def __init__(self) -> None:
        self._client = client = pybullet.connect(pybullet.DIRECT)
        pybullet.setGravity(0, 0, -9.81, physicsClientId=client)
        # Without the warm start and the free order of contacts, a trial would depend on the one before it.
        pybullet.setPhysicsEngineParameter(
            fixedTimeStep=DT / _SUBSTEPS,
            warmStartingFactor=0,
            deterministicOverlappingPairs=1,
            physicsClientId=client,
        )
        model = str(Path(pybullet_data.getDataPath()) / "kuka_iiwa" / "model.urdf")
        self._bodies = [
            pybullet.loadURDF(model, base, turn, useFixedBase=True, physicsClientId=client)
            for base, turn in zip(BASES, [(0, 0, 0, 1), (0, 0, 1, 0)], strict=True)
        ]
        self._untouched = pybullet.saveState(physicsClientId=client)

    def place(self, angles: np.ndarray) -> None:
        """Put both arms at rest at `angles`, of shape (2, 7)."""
        pybullet.restoreState(self._untouched, physicsClientId=self._client)
        for body, pose in zip(self._bodies, angles, strict=True):
            for joint in _MOTORS:
                pybullet.resetJointState(body, joint, pose[joint], 0, physicsClientId=self._client)

    def drive(self, speeds: tuple[np.ndarray, np.ndarray]) -> None:
        for body, wanted in zip(self._bodies, speeds, strict=True):
            pybullet.setJointMotorControlArray(
                body,
                _MOTORS,
                pybullet.VELOCITY_CONTROL,
                targetVelocities=wanted.tolist(),
                forces=_TORQUES,
                physicsClientId=self._client,
            )
        for _ in range(_SUBSTEPS):
            pybullet.stepSimulation(physicsClientId=self._client)

    def angles(self, arm: int) -> list[float]:
        return [joint[0] for joint in pybullet.getJointStates(self._bodies[arm], _MOTORS, self._client)]

    def joint_positions(self, arm: int) -> np.ndarray:
        """Where each joint is, and then the hand."""
        links = pybullet.getLinkStates(
            self._bodies[arm], _MOTORS, computeForwardKinematics=True, physicsClientId=self._client
        )
        hand = pybullet.multiplyTransforms(*links[-1][4:6], (0, 0, TOOL), (0, 0, 0, 1))[0]
        return np.array([*(link[4] for link in links), hand])


shared_arms = functools.cache(Arms)


def simulated_arms(
    game: Game, start: np.ndarray
) -> Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]:
    """The game's step in PyBullet. A held object moves with the hand; there are no fingers."""
    world = shared_arms()
    world.place(start.reshape(2, ARM)[:, JOINTS])

    def step(state: np.ndarray, u: np.ndarray, w: np.ndarray) -> np.ndarray:
        world.drive((u, w))
        after = state.reshape(2, ARM).copy()
        for arm, holding in enumerate(game.parameters["holding"]):
            hand = world.joint_positions(arm)[-1]
            after[arm, OBJECT] += holding * (hand - after[arm, HAND])
            after[arm, JOINTS], after[arm, HAND] = world.angles(arm), hand
        return after.ravel()

    return step
