"""The prediction is the one path from which the game, the check and the calibration measure λ."""

import numpy as np
import pytest

from mclq_core.evaluation import fly, on_ticks
from mclq_core.evaluation.margin import deviations
from mclq_core.evaluation.simulated_people import CENTRAL_RADIUS, OUTER_RADIUS, STATION_BEARINGS, study_walk
from mclq_core.flight.estimate.reachable import Crowd
from mclq_core.flight.predict.predictors import Stations
from mclq_core.flight.settings import PILOT
from mclq_core.plugins import TIMES, load, unhurried


class Swerves:
    """Expects someone who stands to set off along -y, and then to turn along -x."""

    def predict(self, time, crowd, parameters):
        return crowd.positions[:, None] - np.c_[2 * np.maximum(TIMES - 0.5, 0), 2 * np.minimum(TIMES, 0.5)]


@pytest.fixture
def swerves(monkeypatch):
    monkeypatch.setattr("fixtures.plugins.Swerves", Swerves, raising=False)
    load("fixtures.plugins:Swerves")
    return "fixtures.plugins:Swerves"


@pytest.mark.parametrize("count", [1, 3, 12])
@pytest.mark.parametrize("margin", [0.0, 2.0])
def test_the_adversary_and_the_check_start_from_the_predicted_path(make, swerves, margin, count):
    pilot = make({"predictor": swerves, "lambda": margin, "task.kind": "hover"})
    people = {f"p{i}": (1.0 + i, 1.6, 1.6) for i in range(count)}
    with unhurried():
        command = pilot.step(0.0, (0, 0, 1), people)
    assert command.predicted[0, -1] == pytest.approx((1 - 1.4, 1.6 - 1.0))
    strayed = (np.diff(command.worst[0] - command.predicted[0], axis=0) / 0.1) ** 2
    assert count > 10 or strayed.sum() == pytest.approx(margin, abs=1e-3)  # of more, no worst case is given
    gaps = np.linalg.norm(command.path - command.predicted, axis=2) - command.margin
    assert command.clearance == pytest.approx(gaps[:, 1:6].min())


@pytest.mark.parametrize("controller", ["mclq", "ilq"])
def test_the_drone_gives_way_to_where_someone_is_predicted_to_go(make, swerves, controller):
    def place(predictor):  # with no cost for the worst case, only the predicted path can move it
        changes = {
            "predictor": predictor,
            "controller": controller,
            "task.kind": "hover",
            "weights.worst_case": 0,
        }
        return fly(make(changes), np.tile((1.4, 1.2), (100, 1, 1)), start=(0, 0)).path[-1]

    assert np.hypot(*place(swerves)) > np.hypot(*place("constant_velocity")) + 0.2


@pytest.mark.parametrize(
    ("station", "past", "stops"),
    [((0.6, 0.2), 1.1, True), ((0.6, 0.9), 1.1, False), ((-0.6, 0), 1.1, False), ((0.3, 0), 0.5, False)],
    ids=["ahead", "to the side", "behind", "being left"],
)
def test_someone_stops_at_a_station_only_if_they_are_arriving_at_it(station, past, stops):
    crowd = Crowd(("ann",), np.zeros((1, 2)), np.array([[1.0, 0]]), np.array([[past, 0]]), *np.zeros((2, 1)))
    ((*_, before, end),) = Stations().predict(0.0, crowd, {"people.stations": station})
    assert end == pytest.approx((0.6 if stops else (1 - np.exp(-0.24)) / 0.2, 0), abs=0.05)
    assert (end[0] == before[0]) == stops


def test_the_stations_predictor_needs_a_smaller_margin_on_a_walk_between_stations():
    places = np.outer((CENTRAL_RADIUS, OUTER_RADIUS), np.exp(1j * STATION_BEARINGS)).view(float).ravel()
    people, values = on_ticks([study_walk("random", 90, seed=77)]), PILOT.resolve({"people.stations": places})
    plain, informed = (
        np.nanmean(deviations(people, values | {"predictor": name}))
        for name in ("constant_velocity", "stations")
    )
    assert informed < 0.75 * plain


def test_a_weight_changes_the_flight_from_the_next_tick(make):
    def gap(weight):
        flight = fly(
            make({"task.kind": "hover", "weights.proximity": weight}),
            np.linspace((1.5, -1), (1.5, 1), 100)[:, None],
            start=(0, 0),
        )
        return np.hypot(*flight.path[-1])

    assert gap(0.0) + 0.2 < gap(10.0)
