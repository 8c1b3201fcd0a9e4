"""The simulated room."""

import math

import numpy as np
import pytest

from mclq_ros.parameters.world import WORLD
from mclq_ros.sim.crazyflie import Crazyflie
from mclq_ros.sim.scene import Scene


@pytest.fixture
def scene_of(tmp_path):
    def scene_of(rows, **settings):
        (tmp_path / "walk.csv").write_text("t,id,x,y\n" + rows)
        return Scene(WORLD.resolve({"walkers.file": str(tmp_path / "walk.csv"), **settings}))

    return scene_of


def observe(scene, time, position):
    drone = Crazyflie(time)
    drone.body.position = np.array(position, dtype=float)
    scene.observe(drone)
    return scene.summary(drone)


def test_people_wait_for_the_drone_then_walk_then_stand(scene_of):
    scene = scene_of("100,ann,-2,0\n104,ann,2,0\n102,bob,0,2\n103,bob,0,1\n")
    assert scene.people(50.0).tolist() == [[-2, 0], [0, 2]]
    observe(scene, 60.0, (1.5, 0, 1))
    assert scene.people(61.01) == pytest.approx(np.array([[-0.99, 0], [0, 2]]))
    assert scene.people(999.0) == pytest.approx(np.array([[2, 0], [0, 1]]))


def test_the_drone_starts_on_its_orbit_clear_of_everyone(scene_of):
    assert Scene(WORLD.resolve({"walkers.duration": 5})).start() == (1.5, 0.0)
    start = scene_of("0,ann,1.5,0\n1,ann,1.5,0\n").start()
    assert math.hypot(*start) == pytest.approx(1.5) and math.dist(start, (1.5, 0)) >= 1.5


def test_intrusions_count_in_the_air_only_and_survive_a_change_of_orbit(scene_of):
    scene = scene_of("0,ann,0,0\n1,ann,0,0\n")
    assert observe(scene, 0.0, (0.1, 0, 0))["closest_m"] is None
    observe(scene, 1.0, (1.0, 0, 0.1))
    assert observe(scene, 2.0, (0.4, 0, 0.1))["intrusions"] == 1
    scene.rescore(WORLD.resolve({"task.radius": 1.0}))
    summary = observe(scene, 3.0, (0.45, 0, 0.1))
    assert (summary["intrusions"], summary["closest_m"]) == (1, pytest.approx(0.4))


def test_more_than_ten_people_are_refused(scene_of):
    with pytest.raises(ValueError, match="at most 10"):
        scene_of("".join(f"0,n{i},0,0\n1,n{i},1,0\n" for i in range(11)))
