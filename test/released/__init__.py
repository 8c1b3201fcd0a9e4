"""What each release offered and stored, which every later one must still offer and open.

A folder named after the release's commit holds its `interface.yaml`, and a flight, a room calibration and a
parameter file that it wrote. From 0225ce0 on it also holds a rehearsed study, with made-up ratings. Never
edit one. To pin a new release, run these in its checkout, the last on a copy of the study:

    PYTHONPATH=test ./run python -m released > test/released/COMMIT/interface.yaml
    ./run replay test/released/COMMIT/flight --json --reproduce > test/released/COMMIT/replay.json
    ./run study report COPY/study.yaml --json > test/released/COMMIT/study.json
"""

from pathlib import Path

import yaml

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.yaml"))


def pinned(release):
    return yaml.safe_load((release / "interface.yaml").read_text(encoding="utf-8"))
