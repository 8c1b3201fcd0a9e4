import importlib
import subprocess
import sys

import pytest

from mclq_ros.cli import COMMANDS, main


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit) as stopped:
        main([command, "--help"])
    assert stopped.value.code == 0
    assert f"usage: mclq {command}" in capsys.readouterr().out


def test_bad_input_is_one_line_and_status_2(capsys):
    assert main(["param", "set", "lamda", "3"]) == 2
    assert capsys.readouterr().err == "mclq param: There is no parameter 'lamda'. Did you mean 'lambda'?\n"


def test_without_ros_a_command_that_needs_it_says_how_to_get_it(monkeypatch, capsys):
    importlib.import_module("mclq_ros.cli.param")
    monkeypatch.delitem(sys.modules, "mclq_ros.cli.param")
    monkeypatch.setitem(sys.modules, "rclpy", None)
    assert main(["param", "list"]) == 2
    assert "[ros] extra" in capsys.readouterr().err


def test_the_command_line_and_the_configuration_load_neither_ros_nor_the_compiler():
    script = "import sys, mclq_ros.cli, mclq_ros.parameters.configure as c; c.schemas(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"rclpy", "numba", "cflib", "openvr"} & set(loaded.split())
