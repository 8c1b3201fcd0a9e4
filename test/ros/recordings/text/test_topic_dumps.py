"""What PlotJuggler and `ros2 topic echo --csv` write, and tables with several x. ann is at (1 + t, 2)."""

import numpy as np
import pytest

from mclq_ros.recordings.contents import Request
from mclq_ros.recordings.recording import read_request

TIMES = np.arange(30) / 10
POSE, COVARIANCE = "{x},2.0,1.5,0.0,0.0,0.6,0.8", ",0.0" * 36
STAMP = "{s},{ns},world"
ANN = ",".join(f"/ann/pose/pose/position/{axis}" for axis in "xyz")
FORMS = {
    "echo of a point": ("", STAMP + ",{x},2.0,1.5"),
    "echo with no frame": ("", "{s},{ns},," + POSE),
    "echo with its chatter": (
        "WARNING: topic [/ann] does not appear to be published yet",
        f"{STAMP},{POSE}\nA message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---",
    ),
    "echo with a covariance": ("", f"{STAMP},{POSE}{COVARIANCE}"),
    "echo of odometry": ("", f"{STAMP},body,{POSE}{COVARIANCE},1,0,0,0,0,0{COVARIANCE}"),
    "echo of /tf": ("", f"{STAMP},drone,{{x}},0,1,0,0,0,1,{STAMP},ann,{POSE}"),
    "echo with a typed header": ("sec,nanosec,frame,x,y,z,qx,qy,qz,qw", f"{STAMP},{POSE}"),
    "PlotJuggler, beside another topic": (
        f"__time,/ann/pose/header/stamp,{ANN},/battery/voltage,",
        "{late},{t},{x},2,1.5,,\n{late},,,,,3.7,",
    ),
    "PlotJuggler, a stamp in two": (
        f"__time,/ann/pose/header/stamp/nanosec,/ann/pose/header/stamp/sec,{ANN}",
        "{late},{ns},{s},{x},2,1.5",
    ),
    "PlotJuggler, its time last": (f"{ANN},/bob/header/stamp,__time", "{x},2,1.5,,{t}"),
    "PlotJuggler, empty stamps": (f"__time,/ann/pose/header/stamp,{ANN}", "{t},0.000000,{x},2,1.5"),
    "PlotJuggler, a matrix and a goal": (
        "__time,/a/pose/covariance[0,1],/a/pose/position/x,/a/pose/position/y,/goal/position/x,/goal/position/y",
        "{t},9,{x},2,5,5",
    ),
    "a quaternion last": ("t,pos_x,pos_y,pos_z,x,y,z,w", "{t}," + POSE),
    "a quaternion first": ("t,w,x,y,z,ann_x,ann_y", "{t},0.8,0,0,0.6,{x},2"),
    "a w that is a heading": ("t,x,y,z,w", "{t},{x},2,1.5,0.3"),
    "angles called x and y": ("t,x (rad),y (rad),pos_x,pos_y", "{t},0.1,0.2,{x},2"),
}


def write(tmp_path, header, row):
    rows = (
        row.format(s=5 + k // 10, ns=k % 10 * 10**8, t=5 + k / 10, late=5 + k / 10 + k % 2 / 30, x=1 + k / 10)
        for k in range(30)
    )
    (tmp_path / "walk.csv").write_text("\n".join([header, *rows, ""]))
    return tmp_path / "walk.csv"


def assert_is_ann(recording):
    (rows,) = recording.people.values()
    np.testing.assert_allclose(rows, np.c_[5 + TIMES, 1 + TIMES, [2] * 30], atol=1e-9)
    assert recording.doubts == []


@pytest.mark.parametrize("resaved", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_the_position_and_its_time_are_found(suggested, tmp_path, form, resaved):
    path = write(tmp_path, *FORMS[form])
    if resaved:  # by a spreadsheet that has decimal commas
        path.write_text(path.read_text().replace(",", ";").replace(".", ","), "utf-16")
    assert_is_ann(read_request(path, Request()))
    assert len(suggested(path)[1]["replayed"]["seen_s"]) == 1


@pytest.mark.parametrize(
    ("header", "row", "message", "columns"),
    [
        (
            "t,x,y,pos_x,pos_y",
            "{t},0,1,{x},2",
            "--columns x=pos_x,y=pos_y or --columns x=x,y=y",
            "x=pos_x,y=pos_y",
        ),
        ("t,e,n,u,x,y,z,w", "{t}," + POSE, "are a quaternion", "x=e,y=n"),
        ("", STAMP + ",7,{x},2,1.5", "7 fields.*nanosec=2", "t=1,nanosec=2,x=5,y=6"),
    ],
)
def test_an_unclear_position_is_asked_for(tmp_path, header, row, message, columns):
    path = write(tmp_path, header, row)
    with pytest.raises(ValueError, match=message):
        read_request(path, Request())
    assert_is_ann(read_request(path, Request(columns=columns)))


def test_a_position_that_is_passed_over_is_named(tmp_path):
    recording = read_request(write(tmp_path, "t,x,y,gaze_x,gaze_y", "{t},{x},2,0,1"), Request())
    assert_is_ann(recording)
    assert "not gaze_x" in recording.notes[0]


def test_bodies_with_and_without_a_height_are_both_people(suggested, tmp_path):
    path = write(tmp_path, "t,ann_x,ann_y,ann_z,bob_x,bob_y", "{t},{x},2,1.5,{x},-2")
    assert suggested(path)[1]["samples"] == {"ann": 30, "bob": 30}


def test_an_echo_in_a_robots_frame_is_a_doubt_and_in_two_frames_an_error(tmp_path):
    path = write(tmp_path, "", "{s},{ns},base_link," + POSE)
    assert "'base_link'" in read_request(path, Request()).doubts[0]
    assert read_request(path, Request(up="z")).doubts == []
    with pytest.raises(ValueError, match=r"frame 'ann'.*Record a bag"):
        read_request(write(tmp_path, "", f"{STAMP},ann,{POSE},{{s}},{{ns}},ann,hand,{POSE}"), Request())
