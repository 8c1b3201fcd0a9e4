"""A study's results as rows of text, for the terminal and the page alike, and as a tidy CSV."""

from __future__ import annotations

import csv
import io
from typing import Any

from mclq_ros.analysis.report.content import spelt
from mclq_ros.study.trial_scores import SCORES

Table = list[list[str]]  # headings first

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def settings_text(settings: dict[str, Any]) -> str:
    return ", ".join(f"{name}: {spelt(value)}" for name, value in settings.items()) or "as launched"


def summary_table(results: dict[str, Any]) -> Table:
    conditions = results["conditions"]
    rows = [
        ["Mean ± SD (range)", *conditions],
        ["Trials", *(str(each["trials"]) for each in conditions.values())],
    ]
    for measure in results["measures"]:
        rows.append(
            [measure["label"], *(_spread(each["scores"][measure["key"]]) for each in conditions.values())]
        )
    return rows


def comparison_table(results: dict[str, Any]) -> Table:
    labels = {measure["key"]: measure["label"] for measure in results["measures"]}
    rows = [["Measure", "Conditions", "Pairs", "Difference [95% CI]", "dz", "Rate ratio [95% CI]", "p"]]
    for each in results["comparisons"]:
        p = (
            "–"
            if each["p_holm"] is None
            else "< 0.001"
            if each["p_holm"] < 0.001
            else f"{each['p_holm']:.3f}"
        )
        rows.append([
            labels[each["measure"]],
            f"{each['second']} vs {each['first']}",
            str(each["pairs"]),
            _estimate(each["difference"], each["interval"]),
            _figure(each["d_z"]),
            _estimate(each["ratio"], each["ratio_interval"]),
            p + " *" * each["significant"],
        ])  # fmt: skip
    return rows


def participant_table(results: dict[str, Any]) -> Table:
    """Each participant's values, side by side in the order of the conditions."""
    names, measures = list(results["conditions"]), results["measures"]
    rows = [["Participant", "Order flown", *(measure["label"] for measure in measures)]]
    known = {number for measure in measures for values in measure["values"].values() for number in values}
    for number in sorted(known):
        flown = " → ".join(row["condition"] for row in results["trials"] if row["participant"] == number)
        cells = (
            " / ".join(_figure(m["values"].get(name, {}).get(number)) for name in names) for m in measures
        )
        rows.append([str(number), flown, *cells])
    return rows


def left_out_table(results: dict[str, Any]) -> Table:
    """Trials that were never flown share a row for each participant."""
    keys = ("participant", "order", "condition", "take", "duration_s", "intrusions", "closest_m")
    rows = [["Participant", "Trial", "Condition", "Take", "Flown (s)", "Intrusions", "Closest (m)", "Why"]]
    waiting: dict[int, list[str]] = {}
    for row in results["left_out"]:
        if row["bag"]:
            why = row["reason"] if row["take"] else f"{row['bag']}: {row['reason']}"
            rows.append([*(_figure(row[key]) for key in keys), why])
        else:
            waiting.setdefault(row["participant"], []).append(str(row["order"]))
    return rows + [
        [str(number), ", ".join(orders), *"–" * 5, "not flown"] for number, orders in waiting.items()
    ]


def tidy_csv(results: dict[str, Any]) -> bytes:
    """A row for each trial that counts. Nothing in it is a formula to a spreadsheet."""
    columns = ["participant", "condition", "order", *SCORES, "take", "simulated", "bag"]
    columns += [key for row in results["trials"][:1] for key in row if key.startswith("rating_")]
    text = io.StringIO()
    csv.writer(text).writerows(
        [columns, *([_cell(row[key]) for key in columns] for row in results["trials"])]
    )
    # Excel needs the mark to read anything but ASCII, and some other readers stumble over it.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return round(value, 6) + 0.0 if isinstance(value, float) else value


def _figure(value: object) -> str:
    if value is None:
        return "–"
    return f"{round(value, 2) + 0.0:.2f}" if isinstance(value, float) else str(value)


def _spread(summary: dict[str, Any]) -> str:
    if summary["sd"] is None:
        return _figure(summary["mean"])
    mean, sd, low, high = (_figure(summary[key]) for key in ("mean", "sd", "min", "max"))
    return f"{mean} ± {sd} ({low} to {high})"


def _estimate(value: float | None, interval: list[float] | None) -> str:
    return _figure(value) + (f" [{_figure(interval[0])}, {_figure(interval[1])}]" if interval else "")
