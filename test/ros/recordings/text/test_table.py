import numpy as np
import pytest

from mclq_core.text import read_text
from mclq_ros.recordings.contents import Request
from mclq_ros.recordings.recording import read_request
from mclq_ros.recordings.walks import read_walks, write_walks

CLEAN = "t,id,x,y\n0.0,Zoë,1.5,-2.25\n0.5,Zoë,1.75,-2.0\n0.0,7,0.125,3.0\n"
EXPECTED = {"Zoë": [[0, 1.5, -2.25], [0.5, 1.75, -2]], "7": [[0, 0.125, 3]]}
SAVED = {
    "clean": CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "spaces after commas": CLEAN.replace(",", ", ").encode(),
    "header case and units": CLEAN.replace("t,id,x,y", "Time (s), ID ,X [m],Y").encode(),
    "title": ("sep=,\nWalks, second day\n\n" + CLEAN).encode(),
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n").encode(),
    "trailing delimiters": CLEAN.replace("\n", ",\n").encode(),
    "comments": (CLEAN + "# paused, for a, long, while\n#end").encode(),
    "joined twice": (CLEAN + CLEAN).encode(),
    "dropouts": (CLEAN + "1.0,7,,\n1.5,7,NaN,NaN").encode(),
    "shuffled": 'y,z,id,x,t\n-2,1,Zoë,"1.75",.5\n3,1,7,0.125,0\n-2.25,1,Zoë,1.5,0\n'.encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    (tmp_path / "walk.csv").write_bytes(SAVED[form])
    walks = read_walks(tmp_path / "walk.csv")
    assert {name: rows.tolist() for name, rows in walks.items()} == EXPECTED


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no header"),
        (b"0,a,1,2\n", "no header"),
        (b"t,id,x\n0,a,1\n", "no column y"),
        (b"t,id,x,y\n", "no position"),
        (b"t,id,x,y,x\n0,a,1,2,3\n", "more than one column could be 'x'"),
        (b"t,id,x (ft),y\n0,a,1,2\n", "must be in m"),
        (b"t,x (mm),y (m)\n0,1,2\n", "in one unit"),
        (b"frame,id,x,y\n0,a,1,2\n", "--rate HZ"),
        (b"t,x,y\n0,100,0\n0.5,150,0\n1,200,0\n", "--unit mm or --unit cm"),
        (b"t,x,y,z\n0,458074,5429380,163\n0.5,458074.5,5429380,163\n", "--unit m if"),
        (b"t;x;y\n0;980;0\n1;1,020;0\n", "line 3: x is '1,020', .* thousands"),
        (b"t,id,head_x,head_y,hip_x,hip_y\n0,a,1,2,1,2\n", "several positions.*--columns"),
        (b"t,x,y\n01/02/2024 23:59:59,0,0\n02/02/2024 00:00:00,1,0\n", "line 3: .* 2024-01-31"),
        (b't,id,x,y,note\n0,a,1,2,"a\n1,a,1,2,b\n2,a,1,2,c\n', "line 2: a quotation mark"),
        (b"t,id,x (m),y\n0,a,1500,2\n1,a,1500,2\n", "in metres"),
        (b"t,id,x,y\n0,a,1,2\n0,5,a,1,5,2,5\n", "line 3: 7 values .* semicolons"),
        (b"t,id,x,y\n0,a,1\n1,a,1,2\n", "line 2: 3 values"),
        (b"t;id;x;y\n1.234;a;1,5;2\n", "both commas and points"),
        (b"t,id,x,y\n12:00,a,1,2\n", "line 2: t is '12:00'"),
        (b"t,id,x,y\n0,a,inf,2\n", "x is 'inf'"),
        (b"t,id,x,y\n#REF!,a,1,2\n", "t is '#REF!'"),
        (b"t,id,x,y\n0,ann,1,2\n1,ANN.,1,2\n", "line 3: ids 'ann' and 'ANN.' look alike"),
        (b"t,id,x,y\n0,\x1b[32mann,1,2\n", "control character"),
        (b"t,id,x,y\n0,,1,2\n", "id is missing"),
        (b"t,id,x,y\n0,a,1,2\n0,a,2,2\n", "two places at t = 0"),
        (CLEAN.encode("cp1252"), "line 2: byte 0xeb .* Save the file as UTF-8"),
        (b"PK\x03\x04", "spreadsheet"),
    ],
)
def test_an_unclear_table_is_refused_with_its_cause(tmp_path, data, message):
    (tmp_path / "walk.csv").write_bytes(data)
    with pytest.raises(ValueError, match=message):
        read_walks(tmp_path / "walk.csv")


def test_random_tables_survive_a_round_trip_exactly(tmp_path):
    random = np.random.default_rng(0)
    rows = np.cumsum(np.c_[random.uniform(0.05, 0.1, 200), random.normal(0, 0.05, (200, 2))], axis=0)
    write_walks(tmp_path / "walk.csv", {'a, "b"': random.permutation(rows)})
    np.testing.assert_array_equal(read_walks(tmp_path / "walk.csv")['a, "b"'], rows)


ROS = "%time,field.header.seq,field.header.stamp,field.header.frame_id,field.pose.position.x"
# The header, a row of someone at x = 1 + t, y = 2 and a height of 1.5 m, and any options.
LOGGED = {
    "one body": ("Time (s),X,Y,Z", "{t},{x},2,1.5", {}),
    "units in the names": ("time_ms,x_mm,y_mm,z_mm", "{ms},{mm},2000,1500", {}),
    "units in a row": ("t,x,y,z\nms,cm,cm,cm", "{ms},{cm},200,150", {}),
    "millimetres, by the height": ("t,x,y,z", "{t},{mm},2000,1500", {}),
    "centimetres, by the height": ("t,x,y,z", "{t},{cm},200,150", {}),
    "centimetres, by the option": ("t,x,y", "{t},{cm},200", {"unit": "cm"}),
    "an index": (",t,x,y,z", "{k},{t},{x},2,1.5", {}),
    "epoch milliseconds": ("timestamp,x,y", "17000000{ms:05},{x},2", {}),
    "ISO times": ("datetime,x,y", "2024-02-29T23:00:{t:06.3f}+01:00,{x},2", {}),
    "times of day": ("time;x;y", "31.01.2024 9:00:{t:06.3f} PM;{x};2", {}),
    "a stamp in two": ("stamp.sec,stamp.nanosec,x,y", "{s},{ns},{x},2", {}),
    "frames": ("Frame,pos_x,pos_y,vel_x,vel_y", "{k},{x},2,1,0", {"rate": 10}),
    "frames called t": ("t,x,y", "{k},{x},2", {"rate": 10}),
    "no time at all": ("x,y", "{x},2", {"rate": 10}),
    "other names": ("a,b,east,north", "{t},7,{x},2", {"columns": "t=a,id=b,x=east,y=north"}),
    "no header, by number": ("", "{k}\t7\t2\t{x}", {"columns": "frame=1,id=2,x=4,y=3", "rate": 10}),
    "no header, in order": ("", "{t} ann skipped {x} 2", {"columns": "t,id,_,x,y"}),
    "TUM": ("# x and y of a walk", "{t} {x} 2 1.5 0 0 0.6 0.8", {}),
    "a header in a comment": ("# time, x, y, z", "{t} {x} 2 1.5", {}),
    "EuRoC": (
        "#timestamp [ns], p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_x [], q_RS_y [], v_RS_R_x [m s^-1], "
        "v_RS_R_y [m s^-1]",
        "{s}{ns:09},{x},2,1.5,0,0,1,0",
        {},
    ),
    "rostopic": (
        f"{ROS},field.pose.position.y,field.pose.orientation.x,field.pose.orientation.y",
        "99,{k},{s}{ns:09},world,{x},2,0,0",
        {},
    ),
    "rostopic without stamps": (f"{ROS},field.pose.position.y", "{s}{ns:09},{k},0,world,{x},2", {}),
}


@pytest.mark.parametrize("form", LOGGED)
def test_a_table_is_read_in_its_own_units_and_times(suggested, tmp_path, form):
    header, row, options = LOGGED[form]
    lines = [
        row.format(k=k, t=k / 10, ms=100 * k, s=5 + k // 10, ns=k % 10 * 10**8,
                   x=1 + k / 10, cm=100 + 10 * k, mm=1000 + 100 * k)
        for k in range(30)
    ]  # fmt: skip
    (tmp_path / "walk.csv").write_text("\n".join([header, *lines]))
    recording = read_request(tmp_path / "walk.csv", Request(**options))
    (rows,), times = recording.people.values(), np.arange(30) / 10
    np.testing.assert_allclose(rows - [rows[0, 0], 0, 0], np.c_[times, 1 + times, [2] * 30], atol=1e-6)
    assert recording.doubts == []
    flags = (f"--{name}={value}" for name, value in options.items())
    assert list(suggested(recording.path, *flags)[1]["samples"].values()) == [30]


def test_a_column_for_each_body_and_a_last_line_that_is_cut_off(tmp_path):
    rows = "".join(f"{k / 10},{k / 10},2,0,-1\n" for k in range(20))
    (tmp_path / "walk.csv").write_text(f"t,ann_x,ann_y,drone_x,drone_y\n{rows}2.0,2.0,2")
    recording = read_request(tmp_path / "walk.csv", Request())
    assert recording.samples == {"ann": 20, "drone": 20} and recording.drone[0].tolist() == [0, 0, -1]
    assert recording.notes == ["Line 22, the last, is cut short and was left out."]


def test_what_the_file_says_wins_over_an_option_and_that_is_noted(tmp_path):
    (tmp_path / "walk.csv").write_text("t (s),x (m),y (m)\n0,0,1\n1,1,1\n")
    recording = read_request(tmp_path / "walk.csv", Request(unit="mm", rate=50))
    assert recording.people["walk"].tolist() == [[0, 0, 1], [1, 1, 1]]
    assert [note.split()[0] for note in recording.notes] == ["--rate", "--unit"]


def test_key_frames_are_walks_for_the_simulator_but_no_recording(tmp_path):
    (tmp_path / "walk.csv").write_text("t,id,x,y\n0,ann,0,0\n20,ann,2,0\n40,ann,2,0\n")
    assert read_walks(tmp_path / "walk.csv")["ann"].tolist() == [[0, 0, 0], [20, 2, 0], [40, 2, 0]]
    with pytest.raises(ValueError, match="20 s apart"):
        read_request(tmp_path / "walk.csv", Request())


def test_text_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("mclq_core.text.MAX_BYTES", 10)
    (tmp_path / "big.yaml").write_text("a" * 11)
    with pytest.raises(ValueError, match="larger than"):
        read_text(tmp_path / "big.yaml")
