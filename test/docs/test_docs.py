"""The docs' links lead somewhere, and their examples work."""

import argparse
import importlib
import re
import runpy
import shlex
from pathlib import Path

import pytest

from mclq_core.flight.settings import PILOT
from mclq_core.flight.settings_warnings import settings_warnings
from mclq_ros.cli import COMMANDS
from mclq_ros.parameters.configure import configure, split_assignments

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return [text for language, text in found if language in languages]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page))
    ):
        file = page.parent / target if target else page
        if not file.exists() or (anchor and anchor not in anchors(file)):
            broken.append(f"{target}#{anchor}")
    assert broken == []


@each_page
def test_every_source_file_that_is_named_exists(page):
    named = re.findall(r"`(?:python )?([\w/]+/\w+\.(?:py|yaml|xml))[` ]", prose(page))
    folders = ROOT, ROOT / "mclq_core", ROOT / "mclq_ros"
    assert [name for name in named if not any((folder / name).exists() for folder in folders)] == []


def test_the_readme_links_to_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in prose(PAGES[0])] == []


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_examples_run_in_order(page):
    scope = {"__name__": "example"}
    for example in blocks(page, "python"):
        exec(compile(example, page.name, "exec"), scope)
    assert len(scope) > 2


def commands():
    lines = (
        line
        for page in PAGES
        for text in blocks(page, "sh", "")
        for line in text.replace("\\\n", "").splitlines()
    )
    found = (re.match(r"(?:\$ |\w+=\S+ )?(?:\./run|mclq) (?!python|test)([^|>]*)", line) for line in lines)
    return sorted({shlex.join(shlex.split(match[1], comments=True)) for match in found if match})


@pytest.mark.parametrize("command", commands())
def test_every_command_has_the_options_and_parameters_that_it_is_given(command):
    name, *arguments = shlex.split(command)
    parser = argparse.ArgumentParser(name)
    importlib.import_module(f"mclq_ros.cli.{COMMANDS[name][0]}").add_arguments(parser)
    assert configure([], split_assignments(getattr(parser.parse_args(arguments), "set", [])))


@pytest.mark.parametrize(
    "text", [text for page in PAGES for text in blocks(page, "yaml") if "ros__parameters" in text]
)
def test_every_parameter_file_is_read(text, tmp_path):
    (tmp_path / "example.yaml").write_text(text)
    assert any(configure([tmp_path / "example.yaml"], namespace="").values())


def test_the_room_in_the_live_file_is_ready_once_it_is_uncommented(tmp_path):
    head, mark, example = (ROOT / "config" / "live.yaml").read_text().partition("# /**:")
    (tmp_path / "lab.yaml").write_text(head + re.sub(r"(?m)^# ", "", mark + example))
    values = configure([tmp_path / "lab.yaml"])
    assert values["bridge"]["obstacles.boxes"] and values["tracker"]["people"]
    assert settings_warnings(PILOT.resolve(values["planner"])) == []


def test_the_api_page_is_that_of_the_docstrings():
    page = runpy.run_path(str(ROOT / "docs" / "tools" / "api_page.py"))["page"]()
    assert (ROOT / "docs" / "api.md").read_text(encoding="utf-8") == page, (
        "./run python docs/tools/api_page.py > docs/api.md"
    )
