"""One person of several trackers. In each recording, ann walks along x with a hand on either side."""

import shlex

import c3d
import numpy as np
import pytest

from fixtures.bags import EPOCH
from mclq_ros.recordings.recording import read_recording

pytestmark = pytest.mark.filterwarnings("ignore:No analog data")

TIMES = np.arange(61) / 20
# Her head, her left hand and her right hand, in m. The left is hidden between 1 s and 2 s.
POINTS = np.array([(0.5, 3.0, 1.7), (0.5, 3.4, 1.0), (0.5, 2.5, 1.1)]) + np.outer(TIMES, [1, 0, 0])[:, None]
POINTS[21:40, 1] = np.nan
MM = POINTS * 1000
Y_UP = MM[..., [0, 2, 1]] * [1, 1, -1]


def text(path, header, row, points, delimiter=","):
    cells = (["" if np.isnan(v) else f"{v:.3f}" for v in each.ravel()] for each in points)
    rows = (delimiter.join([*row.format(k=k + 1, t=TIMES[k]).split(), *each]) for k, each in enumerate(cells))
    path.write_text("\n".join([header, *rows, ""]))
    return path


def wide_table(path, names):
    return text(path, ",".join(["t", *(f"{name}_{axis}" for name in names for axis in "xyz")]), "{t}", POINTS)


def long_table(path, names):
    rows = (
        (t, name, *at)
        for t, each in zip(TIMES, POINTS, strict=True)
        for name, at in zip(names, each, strict=True)
    )
    path.write_text(
        "t,id,x,y,z\n" + "".join(",".join(map(str, row)).replace("nan", "") + "\n" for row in rows)
    )
    return path


def trc(path, names):
    header = "PathFileType\t4\t(X/Y/Z)\ta.trc\nDataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\n"
    header += "20\t20\t61\t3\tmm\nFrame#\tTime\t" + "\t\t\t".join(names) + "\t\t\n\t\t"
    return text(path, header + "\t".join(f"{a}{n}" for n in "123" for a in "XYZ"), "{k} {t}", Y_UP, "\t")


def nexus(path, names):
    header = f"Trajectories\n20\n,,{',,,'.join(names)},,\nFrame,Sub Frame{',X,Y,Z' * 3}\n,{',mm' * 9}"
    return text(path, header, "{k} 0", MM)


def qualisys(path, names):
    header = "NO_OF_FRAMES\t61\nFREQUENCY\t20\nDATA_INCLUDED\t3D\nMARKER_NAMES\t" + "\t".join(names)
    return text(path, header, "", np.nan_to_num(MM), "\t")  # it writes zeros for a hidden marker


def motive(path, names):
    header = [
        "Format Version,1.23,Export Frame Rate,20,Length Units,Millimeters,Coordinate Space,Global\n",
        ",Type" + ",Rigid Body" * 9,
        ",Name" + "".join(f",{name}" * 3 for name in names),
        ",ID" + "".join(f",{number}" * 3 for number in range(3)),
        "," + ",Position" * 9,
        "Frame,Time (Seconds)" + ",X,Y,Z" * 3,
    ]
    return text(path, "\n".join(header), "{k} {t}", Y_UP)


def c3d_file(path, names):
    writer = c3d.Writer(point_rate=20.0)
    for points in MM:
        frame = np.c_[np.nan_to_num(points), np.where(np.isnan(points[:, 0]), -1, 1), np.ones(3)]
        writer.add_frames([(frame.astype(np.float32), np.zeros((0, 0)))])
    writer.set_point_labels(list(names))
    with path.open("wb") as file:
        writer.write(file)
    return path


@pytest.fixture
def bag(messages, write_bag):
    def write(names):
        """Each is a topic, or a frame on /tf."""
        return write_bag(
            (name, EPOCH + t, messages.pose(EPOCH + t, at))
            if name.startswith("/")
            else ("/tf", EPOCH + t, messages.pose(EPOCH + t, at, "TFMessage", name=name))
            for t, points in zip(TIMES, POINTS, strict=True)
            for name, at in zip(names, points, strict=True)
            if np.isfinite(at).all()
        )

    return write


@pytest.mark.parametrize(
    ("write", "names", "person"),
    [
        (wide_table, ("head", "left", "right"), "head+left+right"),
        (long_table, ("head", "left_hand", "right_hand"), "head+left_hand+right_hand"),
        (trc, ("Head", "L.Wrist", "R.Wrist"), "Head+L.Wrist+R.Wrist"),
        (c3d_file, ("C7", "LWRA", "RFIN"), "C7+LWRA+RFIN"),
        (nexus, ("ann:LFHD", "ann:LWRA", "ann:RWRA"), "ann+ann:LWRA+ann:RWRA"),
        (qualisys, ("HeadTop", "LHandOut", "RHandOut"), "HeadTop+LHandOut+RHandOut"),
        (motive, ("helmet", "LeftHand", "RightHand"), "helmet+LeftHand+RightHand"),
        (None, ("/head/pose", "/hand_l/pose", "/hand_r/pose"), "/head/pose+/hand_l/pose+/hand_r/pose"),
        (None, ("head", "left_wrist", "right_wrist"), "/tf:head+/tf:left_wrist+/tf:right_wrist"),
    ],
)
def test_inspect_suggests_the_hands_and_they_are_read_as_one_person(
    suggested, bag, tmp_path, write, names, person
):
    path = write(tmp_path / "take", names) if write else bag(names)
    inspected, replayed = suggested(path)
    words = shlex.split(inspected["replay"])
    assert [words[at + 1] for at, word in enumerate(words) if word == "--person"] == [person]
    assert list(replayed["samples"].values()) == [61]
    assert replayed["replayed"]["limb_hidden_s"] == pytest.approx(1, abs=0.05)

    recording = read_recording(path, [f"Ann = {person}"])
    assert (list(recording.people), recording.doubts) == (["Ann"], [])
    np.testing.assert_allclose(recording.people["Ann"][:, 1:], POINTS[:, 0, :2], atol=1e-4)
    chosen = [10, 30, 50]
    limbs = recording.limbs_at(recording.start + TIMES[chosen])["Ann"]
    np.testing.assert_allclose(limbs, POINTS[chosen, 1:, :2], atol=1e-4)


def test_a_hand_that_is_only_glimpsed_is_not_drawn_between_the_glimpses(tmp_path):
    rows = [f"{t},head,{t},0" for t in TIMES] + [f"{t},hand,{t},0.4" for t in (0, 1, 2, 3)]
    (tmp_path / "a.csv").write_text("t,id,x,y\n" + "\n".join(rows) + "\n")
    limbs = read_recording(tmp_path / "a.csv", ["head+hand"]).limbs_at(np.array([1.0, 1.5]))["head"]
    np.testing.assert_allclose(limbs[:, 0], [[1, 0.4], [np.nan, np.nan]])


def test_a_source_with_a_sign_in_its_own_name_is_still_one_source(bag, tmp_path):
    names = "a+b", "a", "b=a"
    for path in long_table(tmp_path / "a.csv", names), nexus(tmp_path / "b.csv", names), bag(names):
        recording = read_recording(path, ["a+b", "b=a"])
        assert (list(recording.people), recording.limbs) == (["a+b", "b=a"], {})
        assert read_recording(path, ["ann=a+b"]).people["ann"][0, 2] == 3


@pytest.mark.parametrize("is_bag", [False, True])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--person head+", "has an empty part"),
        ("--person =head", "has an empty part"),
        ("--person head+lfet", "'lfet'. It has: "),
        ("--person head+left+left", "left' is given twice"),
        ("--person head+left --person right+left", "left' is given twice"),
        ("--person head+left --drone left", "drone"),
        ("--person ann=head --person ann=left", "Two bodies would be called 'ann'"),
    ],
)
def test_a_mistake_in_a_person_is_refused_with_its_cause(mclq, bag, tmp_path, is_bag, options, message):
    names = "head", "left", "right"
    code, out, err = mclq(
        "replay", bag(names) if is_bag else wide_table(tmp_path / "a", names), *options.split()
    )
    assert (code, out) == (2, "") and message in err


@pytest.fixture
def pair(tmp_path):
    """ann and bob walk 0.9 m apart, each with the inner hand nearly half-way between them."""
    places = {"ann_head": 0, "bob_head": 0.9, "bob_right_hand": 0.55, "ann_left_hand": 0.35, "far_hand": 3}
    rows = (f"{t},{name},{t},{y},1.5" for t in TIMES for name, y in places.items())
    (tmp_path / "pair.csv").write_text("t,id,x,y,z\n" + "\n".join(rows) + "\n")
    return tmp_path / "pair.csv"


def test_each_hand_goes_to_the_nearest_person_and_one_far_from_all_is_a_person(suggested, pair):
    people = "--person ann_head+ann_left_hand --person bob_head+bob_right_hand --person far_hand "
    assert people in suggested(pair)[0]["replay"]


def test_somebody_elses_hand_is_doubted(pair):
    (doubt,) = read_recording(pair, ["ann=ann_head+far_hand"]).doubts
    assert doubt.startswith("'far_hand' is often 3.0 m from 'ann'")


def test_hands_that_were_not_asked_for_or_cannot_be_used_are_pointed_out(mclq, tmp_path):
    path = wide_table(tmp_path / "a.csv", ("head", "left", "right"))
    recording = read_recording(path)
    assert recording.limbs == {} and "--person head+left+right adds the hands" in recording.notes[0]
    assert "Only each person's head" in mclq("calibrate-margin", path, "--person", "head+left")[2]


def test_outspread_hands_do_not_make_a_person_lie_on_their_side(tmp_path, monkeypatch):
    monkeypatch.setitem(globals(), "MM", MM - [0, 2000, 0])  # so y could be a height too
    recording = read_recording(c3d_file(tmp_path / "a", ("C7", "LWRA", "RWRA")), ["C7+LWRA+RWRA"])
    assert recording.bodies[0].positions[0] == pytest.approx([0.5, 1, 1.7])


def test_every_recorded_body_is_suggested_as_a_head_with_two_hands(mclq, shared_data):
    replays = [
        mclq("inspect", path, "--json")[1]["replay"] for path in (shared_data / "bodies").glob("*.csv")
    ]
    assert replays and all(" --person head+left+right --set " in replay for replay in replays)
