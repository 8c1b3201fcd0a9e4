"""Naming the binary files that are not read, with what to do about each."""

from __future__ import annotations

import codecs
from pathlib import Path

_AS_TABLE = "Write its positions as a table of t,id,x,y"
_AS_EXPORT = "Export it as C3D, TRC or CSV"
_BY_SUFFIX = {
    ".tak": ("a take of OptiTrack Motive", _AS_EXPORT),
    ".qtm": ("a Qualisys measurement", "Export it as C3D or TSV"),
    ".x2d": ("Vicon's raw camera data", "Reconstruct it, and export it as C3D or CSV"),
    ".c3d": ("a damaged C3D file", "Copy or export it again"),
    ".npz": ("a NumPy archive", _AS_TABLE),
}
_BY_START = {
    b"MATLAB": ("a MATLAB file", _AS_TABLE),
    b"\x89HDF": ("an HDF5 file", _AS_TABLE),
    b"\x93NUMPY": ("a NumPy array", _AS_TABLE),
    b"PAR1": ("a Parquet file", _AS_TABLE),
    b"ULog\x01": ("a PX4 log", _AS_TABLE),
    b"Kaydara FBX": ("an FBX file", _AS_EXPORT),
    b"\x89PNG": ("a picture", "Give a recording of positions"),
    b"\xff\xd8\xff": ("a picture", "Give a recording of positions"),
    b"%PDF": ("a PDF document", "Give a recording of positions"),
}
_UNKNOWN = ("a binary file", f"Give a bag, or a C3D or text export. Or else: {_AS_TABLE.lower()}")
# `open_text` reads the first three, and names the others as spreadsheets or archives.
_LEFT_TO_TEXT = (
    codecs.BOM_UTF16_LE,
    codecs.BOM_UTF16_BE,
    codecs.BOM_UTF32_BE,
    b"PK\3\4",
    b"\xd0\xcf",
    b"\x1f\x8b",
)
_CONTROL = bytes([*range(1, 9), *range(14, 26)])  # bytes that no text has


def refuse_binary(path: Path) -> None:
    """Raise ValueError if the file is no text."""
    with path.open("rb") as file:
        start = file.read(4096)
    controls = len(start) - len(start.translate(None, _CONTROL))
    if b"\0\0" not in start and controls <= len(start) / 50:
        return
    known = (kind for magic, kind in _BY_START.items() if start.startswith(magic))
    kind = next(known, _BY_SUFFIX.get(path.suffix.lower()))
    if kind or not start.startswith(_LEFT_TO_TEXT):
        what, fix = kind or _UNKNOWN
        raise ValueError(f"{path} is {what}, which cannot be read. {fix}.")
