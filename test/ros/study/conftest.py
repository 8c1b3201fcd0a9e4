import pytest

from mclq_ros.study.study_file import read_study

LEAST = """\
participants: 4
trial_seconds: 4
conditions:
  a: {controller: ilq}
  b: {controller: mclq, lambda: 3}
"""


@pytest.fixture
def make_study(tmp_path):
    """Writes study.yaml: the least file with each (old, new) replaced, and with `more` lines."""

    def make(*replacements, more=""):
        text = LEAST + more
        for old, new in replacements:
            text = text.replace(old, new)
        (tmp_path / "study.yaml").write_text(text)
        return read_study(tmp_path / "study.yaml")

    return make
