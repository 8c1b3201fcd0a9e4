"""The simulated room."""

import math

import numpy as np
import pytest

from mclq_ros.parameters.world import WORLD
from mclq_ros.sim.crazyflie import Crazyflie
from mclq_ros.sim.scene import Scene, work_station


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


def walk(scene, drone, start, seconds):
    """Everyone's places at each 10 ms, as (step, person, xy), beside a drone that stands at `drone`."""
    places = []
    for time in start + np.arange(0, seconds, 0.01):
        observe(scene, time, drone)
        places.append(scene.people(time))
    return np.array(places)


def speeds(places):
    return np.linalg.norm(np.diff(places, axis=0), axis=-1) / 0.01


def test_the_drone_never_starts_in_an_obstacle():
    rng = np.random.default_rng(0)
    for _ in range(30):
        circles = np.c_[rng.uniform(-2, 2, (8, 2)), rng.uniform(0.2, 1.2, 8)]
        start = Scene(WORLD.resolve({"walkers.duration": 1, "obstacles.circles": circles.ravel()})).start()
        assert (np.linalg.norm(circles[:, :2] - start, axis=1) > circles[:, 2]).all()
        assert np.abs(start).max() < 3
    covered = {"walkers.count": 0, "obstacles.boxes": (-2, -2, 2, 2)}
    assert Scene(WORLD.resolve(covered)).start() == pytest.approx((2.4, 0), abs=0.06)
    with pytest.raises(ValueError, match="no floor"):
        Scene(WORLD.resolve(covered | {"obstacles.boxes": (-3, -3, 3, 3)})).start()


def test_the_score_knows_obstacles_also_those_added_in_flight(scene_of):
    scene = scene_of("0,ann,-2,0\n1,ann,-2,0\n", **{"obstacles.circles": (1, 0, 0.5)})
    assert observe(scene, 0.0, (1.6, 0, 1))["in_obstacle_m"] == 0
    assert observe(scene, 1.0, (1.4, 0, 1))["in_obstacle_m"] == pytest.approx(0.1)
    scene.rescore(WORLD.resolve({"obstacles.boxes": (1, -1, 2, 1)}))
    assert observe(scene, 2.0, (1.3, 0, 1))["in_obstacle_m"] == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("world", "planner", "expected"),
    [
        ({}, {}, True),
        ({}, {"task.kind": "hover", "task.center": (1.5, 0)}, True),
        ({}, {"task.kind": "hover"}, False),
        ({}, {"obstacles.boxes": (2, 2, 3, 3)}, False),
        ({}, {"obstacles.circles": ()}, False),
        ({"walkers.file": "walk.csv"}, {}, False),
        ({"walkers.count": 0}, {}, False),
        ({"walkers.pattern": "chase"}, {}, False),
    ],
)
def test_the_work_station_stands_only_in_the_study_and_out_of_the_tasks_way(world, planner, expected):
    assert bool(work_station(WORLD.resolve(world), planner)) == expected


def test_a_chaser_waits_walks_at_the_drone_and_stands_back_for_the_landing():
    scene, drone = Scene(WORLD.resolve({"walkers.pattern": "chase"})), (1.5, 0, 1)
    assert speeds(walk(scene, drone, 0, 1)).max() == 0
    scene.hear_state("flying")
    chase = walk(scene, drone, 1, 7)
    assert speeds(chase).max() == pytest.approx(0.8, abs=0.01) and math.dist(chase[-1, 0], drone[:2]) < 0.2
    scene.hear_state("landing", "setting_down")
    assert math.dist(walk(scene, drone, 8, 1)[-1, 0], drone[:2]) < 0.2
    scene.hear_state("landing")
    assert math.dist(walk(scene, drone, 9, 3)[-1, 0], drone[:2]) > 1.8


def test_a_dragged_person_walks_there_round_obstacles_and_back_when_let_go(scene_of):
    scene = scene_of("0,ann,-2,0\n1,ann,-2,0\n", **{"obstacles.circles": (0, 0.1, 0.4)})
    observe(scene, 0.0, (2, 2, 0))
    scene.drag("nobody", (0, 0))
    scene.drag("p0", (2, 0))
    there = walk(scene, (2, 2, 0), 0, 7)
    assert there[-1, 0] == pytest.approx((2, 0), abs=0.02) and 1.3 < speeds(there).max() <= 1.4 + 1e-9
    assert np.linalg.norm(there[:, 0] - (0, 0.1), axis=1).min() > 0.55
    scene.drag("p0", (math.nan, math.nan))
    assert walk(scene, (2, 2, 0), 7, 8)[-1, 0] == pytest.approx((-2, 0), abs=0.02)
