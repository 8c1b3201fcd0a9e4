"""Which files make up a bag, and what its metadata.yaml promises."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

import yaml

from mclq_core.text import read_text

_STORAGE = re.compile(r"(?P<bag>[^.].*?)(?:_(?P<part>\d+))?\.(?:mcap|db3|bag)(?:\.zstd|\.active)?", re.I)
_MAGIC = {b"\x89MCAP": ".mcap", b"SQLite format 3": ".db3", b"#ROSBAG": ".bag", b"\x28\xb5\x2f\xfd": ".zstd"}


def absolute(topic: str) -> str:
    return "/" + topic.lstrip("/")


def listing(names: Iterable[str], most: int = 20) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def storage_kind(file: Path) -> str | None:
    """The suffix that the file's first bytes call for, whatever its name."""
    with file.open("rb") as stream:
        head = stream.read(16)
    return next((kind for magic, kind in _MAGIC.items() if head.startswith(magic)), None)


def is_bag(path: Path) -> bool:
    if not path.exists():
        raise FileNotFoundError(f"There is no file or folder {path}.")
    if path.is_dir():
        return any(is_bag(file) for file in path.iterdir() if _named_like_a_bag(file))
    return _named_like_a_bag(path) or storage_kind(path) is not None


def bags_in(folder: Path) -> list[Path]:
    """The bags in a folder that is not itself one, also a level further down; none for anything else."""
    if not folder.is_dir() or (folder / "metadata.yaml").is_file():
        return []
    entries = [entry for entry in sorted(folder.iterdir()) if not entry.name.startswith(".")]
    files = {
        entry: match["bag"]
        for entry in entries
        if entry.is_file() and (match := _STORAGE.fullmatch(entry.name))
    }
    folders = [entry for entry in entries if entry.is_dir()]
    inner = [
        bag
        for each in folders
        for bag in ([each] if is_bag(each) else filter(Path.is_dir, each.iterdir()))
        if is_bag(bag)
    ]
    is_one_bag = len(set(files.values())) == 1 and not inner
    return [] if is_one_bag else sorted([*files, *inner])


def _named_like_a_bag(file: Path) -> bool:
    return file.is_file() and (file.name == "metadata.yaml" or bool(_STORAGE.fullmatch(file.name)))


def find_files(path: Path, notes: list[str]) -> tuple[list[Path], Counter[str] | None]:
    """The storage files in order, and the number of messages that metadata.yaml declares on each topic."""
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir():
        return [path], None
    parts = [(match, file) for file in path.iterdir() if (match := _STORAGE.fullmatch(file.name))]
    parts.sort(key=lambda found: (int(found[0]["part"] or 0), found[1].name))
    names, declared = _read_metadata(path / "metadata.yaml", notes)
    if any((path / name).is_file() for name in names):
        if missing := [name for name in names if not (path / name).is_file()]:
            notes.append(f"metadata.yaml lists files that are missing: {listing(missing)}.")
        return [path / name for name in names if name not in missing], declared
    if not parts:
        raise ValueError(f"{path} holds no .mcap, .db3 or .bag file. Copy the whole bag, or name one file.")
    # One part may be there both packed and unpacked.
    files = [file for _, file in parts if not (file.suffix == ".zstd" and file.with_suffix("").exists())]
    if len({match["bag"] for match, _ in parts}) > 1:
        raise ValueError(f"{path} holds several bags. Name one: {listing(str(file) for file in files)}.")
    return files, declared


def _read_metadata(file: Path, notes: list[str]) -> tuple[list[str], Counter[str] | None]:
    if not file.is_file():
        return [], None
    try:
        metadata = yaml.safe_load(read_text(file))["rosbag2_bagfile_information"]
        declared: Counter[str] = Counter()
        for entry in metadata["topics_with_message_count"] or ():
            declared[absolute(entry["topic_metadata"]["name"])] += int(entry["message_count"])
        # Old versions put the folder before each name, with either slash.
        return [PureWindowsPath(name).name for name in metadata["relative_file_paths"]], declared
    except (yaml.YAMLError, AttributeError, KeyError, TypeError, ValueError):
        notes.append("metadata.yaml is damaged, so the files beside it were read without it.")
        return [], None
