"""The participants' ratings, from a CSV with a row for each trial."""

from __future__ import annotations

import io
import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from mclq_core.parameters import suggestion
from mclq_core.text import read_text
from mclq_ros.recordings.layout import Row
from mclq_ros.recordings.text.sheet import Sheet, number, split, trimmed
from mclq_ros.study.order import Trial, labels, schedule
from mclq_ros.study.study_file import Study

MAX_COLUMNS = 100
_KEYS = {"participant": "participant", "participant_id": "participant", "participant_number": "participant",
         "condition": "condition", "code": "condition", "order": "order", "trial": "order"}  # fmt: skip
_MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–")
_PARTICIPANT = re.compile(r"(?:p|participant)?[ _-]?(\d{1,9})(?:[.,]0+)?", re.IGNORECASE)
_ITEM = re.compile(r"(.{2,}?)[ _.-]\d+")  # of a scale, as in safe_1
_LAYOUT = "Its headings are participant, condition (or order), and then one for each rating."


@dataclass
class Ratings:
    scales: list[str] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)  # the columns of free text
    # What was left blank is absent.
    answers: dict[Trial, dict[str, float | str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def find_ratings(study: Study) -> Path | None:
    candidates = study.path.with_suffix(".ratings.csv"), study.path.with_name("ratings.csv")
    return next((path for path in candidates if path.is_file()), None)


def read_ratings(path: Path, study: Study) -> Ratings:
    """Raises ValueError, with the line, for a row or a value that could be misread."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    sheet = Sheet(path.name, io.StringIO(read_text(path)))
    try:
        headings, rows = _table(sheet)
        ratings = _ratings(headings, rows, study)
    except ValueError as error:
        raise ValueError(f"{path}, {error}") from None
    ratings.notes.insert(0, f"{path.name} has ratings of {len(ratings.answers)} trials.")
    return ratings


def _table(sheet: Sheet) -> tuple[list[str], list[Row]]:
    """The headings are on the first line that names the keys, whatever title is above it."""
    for index, line in enumerate(sheet.head):
        for delimiter in ",;\t|":
            headings = [_heading(cell) for cell in trimmed(split(line, delimiter))]
            if "participant" in headings and {"condition", "order"} & set(headings):
                named = [heading for heading in headings if heading]
                if len(set(named)) < len(named) or len(headings) > MAX_COLUMNS:
                    raise ValueError(
                        f"line {index + 1}: give each column, of {MAX_COLUMNS} at most, its own heading."
                    )
                return headings, list(sheet.rows(delimiter, index + 1))
    raise ValueError(f"line 1: the table's headings are missing. {_LAYOUT}")


def _heading(cell: str) -> str:
    name = "_".join(cell.casefold().split())
    return _KEYS.get(name, name)


def _ratings(headings: list[str], rows: list[Row], study: Study) -> Ratings:
    ratings, lines, planned = Ratings(), dict[Trial, int](), schedule(study)
    columns: dict[str, dict[Trial, str]] = {h: {} for h in headings if h and h not in _KEYS.values()}
    for line, cells in rows:
        if len(trimmed(cells)) > len(headings):
            raise ValueError(
                f"line {line}: it has more cells than there are headings. Quote any that holds a comma."
            )
        row = {heading: cell.strip() for heading, cell in zip(headings, cells, strict=False)}
        if row.get("participant", "").startswith("#") or list(map(_heading, trimmed(cells))) == headings:
            continue  # a comment, or the headings again where two files were joined
        trial = _trial(row, study, planned, line)
        if trial in lines:
            raise ValueError(f"line {line}: this trial is already rated on line {lines[trial]}. Remove one.")
        lines[trial] = line
        for heading, column in columns.items():
            if row.get(heading, "").casefold() not in _MISSING:
                column[trial] = row[heading]
    items = defaultdict(list)
    for heading, column in columns.items():
        if numbers := _numbers(heading, column, lines):
            item = _ITEM.fullmatch(heading)
            items[item[1] if item and item[1] not in columns else heading].append((heading, numbers))
        elif column:
            ratings.texts.append(heading)
            for trial, text in column.items():
                ratings.answers.setdefault(trial, {})[heading] = text
    for scale, parts in items.items():
        _add_scale(ratings, scale if len(parts) > 1 else parts[0][0], dict(parts))
    if ratings.texts:
        ratings.notes.append(f"Kept as text, and not tested: the ratings' {', '.join(ratings.texts)}.")
    return ratings


def _trial(row: dict[str, str], study: Study, planned: list[Trial], line: int) -> Trial:
    match = _PARTICIPANT.fullmatch(row.get("participant", ""))
    own = [trial for trial in planned if match and trial.participant == int(match[1])]
    if not own:  # what was written may be a name, so it is not repeated
        raise ValueError(f"line {line}: the participant must be a number from 1 to {study.participants}.")
    if written := row.get("condition"):
        known = {text.casefold(): name for name, label in labels(study).items() for text in (label, name)}
        if written.casefold() not in known:
            hint = suggestion(written, labels(study).values())
            raise ValueError(f"line {line}: the study has no condition '{written}'. {hint}")
        own = [trial for trial in own if trial.condition == known[written.casefold()]]
    if row.get("order"):
        own = [trial for trial in own if trial.order == number(row["order"])]
    if len(own) != 1:
        raise ValueError(
            f"line {line}: its condition and order name no one trial. `mclq study plan` lists them."
        )
    return own[0]


def _numbers(heading: str, column: dict[Trial, str], lines: dict[Trial, int]) -> dict[Trial, float]:
    """Empty for a column of text."""
    read = {trial: number(cell) for trial, cell in column.items()}
    numbers = {trial: value for trial, value in read.items() if value is not None and math.isfinite(value)}
    if 2 * len(numbers) < len(column):
        return {}
    for trial in (trial for trial in column if trial not in numbers):
        raise ValueError(
            f"line {lines[trial]}: '{column[trial][:40]}' under '{heading}' is not a number, as the others "
            "are. Correct it, or leave the cell empty."
        )
    return numbers


def _add_scale(ratings: Ratings, scale: str, items: dict[str, dict[Trial, float]]) -> None:
    ratings.scales.append(scale)
    if len(items) > 1:
        ratings.notes.append(f"The rating '{scale}' is the mean of those answered among {', '.join(items)}.")
    for trial in {trial for answers in items.values() for trial in answers}:
        values = [answers[trial] for answers in items.values() if trial in answers]
        ratings.answers.setdefault(trial, {})[scale] = sum(values) / len(values)
