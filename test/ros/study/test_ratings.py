import pytest

from mclq_ros.study.order import Trial, labels
from mclq_ros.study.ratings import read_ratings

CLEAN = 'participant,condition,safe_1,safe_2,calm,comment\n1,a,7,6,2.5,"fine, thanks"\n2,b,3,,NA,\n'
ANSWERS = {
    Trial(1, 2, "a"): {"safe": 6.5, "calm": 2.5, "comment": "fine, thanks"},
    Trial(2, 2, "b"): {"safe": 3.0},
}


@pytest.fixture
def read(make_study, tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "ratings.csv").write_bytes(text.encode(encoding))
        return read_ratings(tmp_path / "ratings.csv", make_study(more="blind: true\n"))

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace("\n", "\r\n\r\n"), "utf-8-sig"),
        ("Our survey\n\n" + CLEAN.replace(",", "\t").replace("\t t", ", t"), "utf-16"),
        (
            "Participant ID;Trial;Safe 1;Safe 2;Calm;Comment;\nP01;2;7;6;2,5;fine, thanks;\n2;2;3\n;;;;\n",
            "utf-8",
        ),
    ],
)
def test_ratings_read_the_same_however_they_were_saved(read, text, encoding):
    ratings = read(text, encoding)
    assert (ratings.answers, ratings.scales, ratings.texts) == (ANSWERS, ["safe", "calm"], ["comment"])


def test_a_blind_operator_writes_the_code(read, make_study):
    assert read(CLEAN.replace(",a,", f",{labels(make_study(more='blind: true'))['a']},")).answers == ANSWERS


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2,b", "Ann Lee,b", "line 3: the participant must be a number from 1 to 4.$"),
        ("2,b", "2,c", "no condition 'c'"),
        ("2,b", "1,a", "already rated on line 2"),
        ("2,b,3", "2,b,3?", "'3\\?' under 'safe_1' is not a number"),
        ("2.5", "2,5", "more cells"),
        ("safe_2", "safe_1", "its own heading"),
        ("participant", "who", "headings are missing"),
        (",calm", ",order", "name no one trial"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_line(read, old, new, words):
    with pytest.raises(ValueError, match=words):
        read(CLEAN.replace(old, new))
