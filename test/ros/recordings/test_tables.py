import numpy as np
import pytest

from mclq_core.text import read_text
from mclq_ros.recordings.tables import read_walks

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
        (b"t,id,x (mm),y\n0,a,1,2\n", "must be in m"),
        (b"t,id,x,y\n0,a,1500,2\n", "line 2: .* in metres"),
        (b"t,id,x,y\n0,a,1,2\n0,5,a,1,5,2,5\n", "line 3: 7 values .* semicolons"),
        (b"t,id,x,y\n0,a,1\n", "line 2: 3 values"),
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
    rows = np.random.default_rng(0).normal(0, 10, (200, 3))
    lines = [f"{t!r},a,{x!r},{y!r}" for t, x, y in rows.tolist()]
    (tmp_path / "walk.csv").write_text("\n".join(["t,id,x,y", *lines]))
    np.testing.assert_array_equal(read_walks(tmp_path / "walk.csv")["a"], rows[rows[:, 0].argsort()])


def test_text_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("mclq_core.text.MAX_BYTES", 10)
    (tmp_path / "big.yaml").write_text("a" * 11)
    with pytest.raises(ValueError, match="larger than"):
        read_text(tmp_path / "big.yaml")
