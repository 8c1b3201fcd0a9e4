"""Made-up files in each vendor's forms. In all, ann's head is at (1 + t, 2) and 1.7 m up, at 10 Hz."""

import numpy as np
import pytest

from mclq_ros.recordings.contents import Request
from mclq_ros.recordings.recording import read_request, recordings_in

TIMES = np.arange(30) / 10


def motive(version, unit, columns, space="Global"):
    """`columns` are (type, name, quantity, axes)."""
    types, names, quantities = ([each[at] for each in columns for _ in each[3]] for at in range(3))
    labels = ["", "", ""] if version == "1.21" else ["Type", "Name", "ID"]
    rows = [
        ["", labels[0], *types],
        ["", labels[1], *names],
        ["", labels[2], *['"9E20"'] * len(types)],
        *([["", "Parent", *[""] * len(types)]] if version == "1.25" else []),
        ["", "", *quantities],
        ["Frame", "Time (Seconds)", *(axis.strip() for each in columns for axis in each[3])],
    ]
    facts = f"Export Frame Rate,10.0,Total Exported Frames,30,Length Units,{unit},Coordinate Space,{space}"
    return f"Format Version,{version},Take Name,Take 1, again,{facts}\n\n" + "\n".join(map(",".join, rows))


def qualisys(kind, names, labels=""):
    key = "BODY_NAMES" if kind == "6D" else "MARKER_NAMES"
    return (
        f"NO_OF_FRAMES\t30\nFREQUENCY\t10\nEVENT\tgo\t3\t0.2\nDATA_INCLUDED\t{kind}\n{key}\t{names}\n{labels}"
    )


BODY = [("Rigid Body", "ann", "Rotation", "XYZW"), ("Rigid Body", "ann", "Position", "XYZ")]
STRAY = ("Marker", "Unlabeled 1001", "Position", "XYZ")
ROTATION = "\t0\t0\t0\t0.5\t1\t0\t0\t0\t1\t0\t0\t0\t1"
SIX = "X\tY\tZ\tRoll\tPitch\tYaw\tResidual\t" + "\t".join(f"Rot[{n}]" for n in range(9))
NEXUS = (
    "Trajectories\n10\n,,ann:LTOE,,,ann:LFHD,,,*7,,\nFrame,Sub Frame,X,Y,Z,X,Y,Z,X,Y,Z\n,," + "mm," * 8 + "mm"
)
EXPORTS = {
    "Motive 1.1": (
        'comment,"OptiTrack"\nrighthanded\ninfo,version,1.1\ninfo,rigidbodycount,1\nrigidbody,"ann",4,0',
        'frame,{k},{t},1,4,{x},1.7,-2,0,0,0,1,0,0,0,0\nrigidbody,{k},{t},"ann",4,0,0',
    ),
    "Motive 1.0, left-handed": (
        "lefthanded\ninfo,trackablecount,1\ntrackable,ann,4,0",
        "frame,{k},{t},1,4,{x},1.7,2,0,0,0,1,0,0,0,0",
    ),
    "Motive 1.21, with markers": (
        motive("1.21", "Meters", [*BODY, ("Rigid Body", "ann", "Error Per Marker", " "),
                                  ("Rigid Body Marker", "ann_1", "Position", "XYZ"), STRAY]),
        "{k},{t},0,0,0,1,{x},1.7,-2,0.0001,{x},1.8,-2.1,5,0,5",
    ),
    "Motive 1.23, Euler angles": (
        motive("1.23", "Centimeters", [("Rigid Body", "ann", "Rotation", "XYZ"), BODY[1]]),
        "{k},{t},10,20,30,{cm},170,-200",
    ),
    "Motive 1.23, set to z up": (motive("1.23", "Meters", BODY), "{k},{t},0,0,0,1,{x},{away},1.7"),
    "Motive 1.25, a skeleton": (
        motive("1.25", "Millimeters", [("Bone", f"ann:{b}", "Position", "XYZ") for b in ("ann", "Head")]),
        "{k},{t},{mm},900,-2100,{mm},1700,-2000",
    ),
    "Motive 1.25, a skeleton in local space": (
        motive("1.25", "Meters", [("Bone", f"ann:{b}", "Position", "XYZ") for b in ("Hip", "Head")], "Local"),
        "{k},{t},{x},1.7,-2,0,0.14,0",
    ),
    "Vicon Tracker": (
        "Objects\n10\n,,Global Angle (Quaternion) ann:ann,,,,,,\nFrame,Sub Frame,RX,RY,RZ,RW,TX,TY,TZ\n"
        ",,,,,,mm,mm,mm",
        "{frame},0,0,0,0,1,{mm},2000,1700",
    ),
    "Vicon Nexus, after its devices": (
        "Devices\n1000\n,,Plate - CoP,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n" + "1,0,5,5,5\n" * 200
        + f"\n{NEXUS}",
        "{frame},0,{mm},2100,50,{mm},2000,1700",
    ),
    "Vicon Nexus 1": ("TRAJECTORIES\n10.000000,Hz\n,ann:C7,,\nField #,X,Y,Z", "{frame},{mm},2000,1700"),
    "Qualisys 3D, bare": (qualisys("3D", "knee\tann"), "{mm}\t2100\t500\t{mm}\t2000\t1700"),
    "Qualisys 3D, timed and typed": (
        qualisys("3D", "lost\tann"),
        "{frame}\t{t}\tNULL\tNULL\tNULL\tMissing\t{mm}\t2000\t1700\tMeasured",
    ),
    "Qualisys 6D, one header for all": (
        qualisys("6D", "lost\tann", SIX),
        f"0\t0\t0{ROTATION}\t\t{{mm}}\t2000\t1700{ROTATION}\t",
    ),
    "Qualisys 6D, a header for each": (
        qualisys("6D", "lost\tann", f"Frame\tTime\tlost {SIX}\t\tann {SIX}"),
        f"{{frame}}\t{{t}}\t0\t0\t0{ROTATION}\t\t{{mm}}\t2000\t1700{ROTATION}",
    ),
    "Qualisys skeleton": (
        "NO_OF_FRAMES\t30\nFREQUENCY\t10\nFrame\tTime\tHips\tX\tY\tZ\tQX\tQY\tQZ\tQW\tHead\tX\tY\tZ\tQX\tQY\tQZ\tQW",
        "{frame}\t{t}\t\t{mm}\t2100\t900\t0\t0\t0\t1\t\t{mm}\t2000\t1700\t0\t0\t0\t1",
    ),
}  # fmt: skip


def text(header, row):
    rows = (
        row.format(
            k=k, frame=k + 1, t=k / 10, x=1 + k / 10, cm=100 + 10 * k, mm=1000 + 100 * k, away=2 + k / 10
        )
        for k in range(30)
    )
    return "\r\n".join([header, *rows, ""])


def read(tmp_path, content, **options):
    (tmp_path / "ann.dat").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_request(tmp_path / "ann.dat", Request(**options))


@pytest.mark.parametrize("resaved", [False, True])
@pytest.mark.parametrize("form", EXPORTS)
def test_an_export_is_told_by_its_content_and_read_in_its_own_units_and_axes(
    suggested, tmp_path, form, resaved
):
    content = text(*EXPORTS[form])
    if resaved:  # by a spreadsheet that has decimal commas
        content = content.replace(",", ";").replace("\t", ";").replace(".", ",").encode("utf-16")
    recording = read(tmp_path, content)
    (body,) = recording.bodies
    expected = np.c_[TIMES, 1 + TIMES, 2 + TIMES * ("z up" in form), [1.7] * 30]
    np.testing.assert_allclose(body.rows - [recording.start, 0, 0, 0], expected, atol=1e-9)
    assert (body.name, body.samples, recording.doubts) == ("ann", 30, [])
    assert form.split()[0] in recording.format and recording.seconds == pytest.approx(2.9)
    assert len(suggested(recording.path)[1]["samples"]) == 1


def test_three_decimals_are_not_taken_for_thousands(tmp_path):
    recording = read(tmp_path, text(qualisys("3D", "ann"), "-804.935\t123.000\t978.{k:03}"))
    assert recording.bodies[0].positions[0] == pytest.approx([-0.804935, 0.123, 0.978])


def test_any_marker_can_be_chosen(tmp_path):
    recording = read(tmp_path, text(*EXPORTS["Vicon Nexus, after its devices"]), people=["ann:LTOE"])
    assert recording.people["ann:LTOE"][0, 1:].tolist() == [1, 2.1]


def test_markers_that_part_are_two_people(tmp_path):
    recording = read(tmp_path, text(qualisys("3D", "a\ta"), "{mm}\t2000\t1700\t1000\t2000\t1500"))
    assert list(recording.people) == ["a", "a (2)"]


def test_tracker_4_gives_no_rate(tmp_path):
    header = 'Frame,Sub Frame,"Object Position - ann",,\n,,"TX","TY","TZ"\nFrames,Frames,"mm","mm","mm"'
    content = text(header, '{frame},0,"{mm}","2000","1700"')
    with pytest.raises(ValueError, match="--rate HZ"):
        read(tmp_path, content)
    assert read(tmp_path, content, rate=10).people["ann"][-1] == pytest.approx([3, 3.9, 2])


def test_a_code_page_in_an_export_costs_only_a_letter_of_the_name(tmp_path):
    content = text(*EXPORTS["Vicon Tracker"]).replace("ann", "Zoë").encode("cp1252")
    assert read(tmp_path, content).samples == {"Zo\ufffd": 30}


def test_an_export_that_was_cut_off_says_so(tmp_path):
    recording = read(tmp_path, text(*EXPORTS["Motive 1.23, Euler angles"])[:-12])
    assert (
        recording.samples == {"ann": 29} and "declares 30 frames, and the file has 29" in recording.notes[1]
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Devices\n1000\n,,EMG\nFrame,Sub Frame,1\n,,V\n1,0,0.1", "has Devices but no positions"),
        (text(qualisys("2D", "a"), "1\t2\t3"), "3D or 6D"),
        (text(motive("1.23", "Meters", BODY[:1]), "{k},{t},0,0,0,1"), "no column of positions"),
        (text(motive("1.23", "Furlongs", BODY), "{k},{t},0,0,0,1,1,1,1"), "in 'Furlongs'"),
        (text(motive("1.23", "Meters", BODY), "{k},0,5,0,0,0,1,1,5,1,7,2,0"), "decimal commas"),
    ],
    ids=range(5),
)
def test_an_export_without_usable_positions_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("limit", "value"), [("bodies.MAX_HOURS", 1e-4), ("bodies.MAX_POSES", 20), ("text.reader.MAX_BYTES", 100)]
)
def test_a_file_past_a_limit_is_refused_before_its_rows_are_parsed(tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(f"mclq_ros.recordings.{limit}", value)
    with pytest.raises(ValueError, match="limit"):
        read(tmp_path, text(EXPORTS["Vicon Tracker"][0], "{frame},0,0,0,0,1,not,a,number"))


def test_a_folder_holds_its_recordings_but_not_its_notes(tmp_path):
    for name, content in ("a.tsv", ""), ("b.txt", "0 1 2 1.5 0 0 0 1"), ("notes.txt", "Ann walked."):
        (tmp_path / name).write_text(content)
    assert [path.name for path in recordings_in(tmp_path)] == ["a.tsv", "b.txt"]
