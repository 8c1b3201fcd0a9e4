"""The study's report: a page that needs no script and no other file, with its CSV and its figure."""

from __future__ import annotations

import base64
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from mclq_ros.analysis.report import write_whole
from mclq_ros.analysis.report.assemble import styles
from mclq_ros.study import tables
from mclq_ros.study.figure import figure_of


def write_report(results: dict[str, Any], folder: Path) -> dict[str, str]:
    """Returns the path of each file, by what it is."""
    contents = {
        "csv": ("trials.csv", tables.tidy_csv(results)),
        "report": ("report.html", _page(results).encode()),
        "figure": ("figure.png", figure_of(results, results["measures"], "png")),
        "figure_pdf": ("figure.pdf", figure_of(results, results["measures"], "pdf")),
    }
    for name, content in contents.values():
        write_whole(folder / name, content)
    return {key: str(folder / name) for key, (name, _) in contents.items()}


def _page(results: dict[str, Any]) -> str:
    here, conditions = Path(__file__).parent, results["conditions"]
    described = [
        [
            "Condition",
            *["Code"] * results["blind"],
            "Sets",
            "Controller flown",
            "λ used",
            "Clearance used (m)",
        ]
    ]
    for name, condition in conditions.items():
        own = [row for row in results["trials"] if row["condition"] == name]
        flown = ", ".join(dict.fromkeys(row["controller"] or "unknown" for row in own)) or "–"
        used = (_mean([row[key] for row in own]) for key in ("used_lambda", "used_clearance_m"))
        settings = tables.settings_text(condition["parameters"])
        described.append([name, *[condition["code"]] * results["blind"], settings, flown, *used])
    about = (
        f"{results['participants']} {'simulated ' * results['simulated']}participants, each in "
        f"{len(conditions)} conditions for {results['trial_seconds']:g} s. "
        f"The order is from seed {results['seed']}." + " The operator saw only codes." * results["blind"]
    )
    left_out = tables.left_out_table(results)
    return Template((here / "page.html").read_text(encoding="utf-8")).substitute(
        style=styles(here),
        title=escape(results["study"]),
        kind="rehearsal" if results["simulated"] else "report",
        about=escape(about),
        cautions=_items(results["cautions"]),
        pictures="".join(_picture(results, measure) for measure in results["measures"]),
        conditions=_table(described),
        summary=_table(tables.summary_table(results)),
        comparisons=_table(tables.comparison_table(results)),
        names=escape(" / ".join(conditions)),
        participants=_table(tables.participant_table(results)),
        left_out=_table(left_out)
        if len(left_out) > 1
        else "<p>Nothing. Every trial counts, at its first take.</p>",
        notes=_items(results["notes"]),
    )


def _mean(values: list[float | None]) -> str:
    known = [value for value in values if value is not None]
    return f"{sum(known) / len(known):.2f}" if known else "–"


def _items(texts: list[str]) -> str:
    return "".join(f"<li>{escape(text)}</li>" for text in texts)


def _table(rows: tables.Table) -> str:
    def line(cells: list[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "\n".join([line(rows[0], "th"), *(line(cells, "td") for cells in rows[1:])])
    return f'<div class="scroll"><table class="figures">{body}</table></div>'


def _picture(results: dict[str, Any], measure: dict[str, Any]) -> str:
    data = base64.b64encode(figure_of(results, [measure], "svg", alone=False)).decode()
    return f'<img alt="{escape(measure["label"])}, by condition" src="data:image/svg+xml;base64,{data}">'
