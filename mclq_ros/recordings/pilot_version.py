"""What tells one version of the pilot from another, in the bags that it flew."""

from __future__ import annotations

import hashlib
from itertools import islice
from pathlib import Path

from mcap.records import Metadata
from mcap.stream_reader import StreamReader

import mclq_core
from mclq_ros.recordings.bags.files import find_files, storage_kind


def pilot_version() -> str:
    """A digest of the installed sources that decide the pilot's commands."""
    root, digest = Path(mclq_core.__file__).parent, hashlib.sha256()
    for source in sorted(root.rglob("*.py")):
        if source.relative_to(root).parts[0] != "evaluation":
            digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


def recorded_version(bag: Path) -> str | None:
    """The `pilot_version` that one of our bags was recorded with. None where the bag does not say."""
    first = find_files(bag, [])[0][0]
    if storage_kind(first) != ".mcap":
        return None
    with first.open("rb") as stream:
        for record in islice(StreamReader(stream).records, 2):  # the recorder puts it after the header
            if isinstance(record, Metadata):
                return record.metadata.get("pilot")
    return None
