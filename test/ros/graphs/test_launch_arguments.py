import pytest

from mclq_core.parameters import ParameterError
from mclq_ros.graphs.flight import sim_graph
from mclq_ros.graphs.launch_arguments import OPTIONS, own_arguments, read_arguments
from mclq_ros.graphs.replay import replay_graph

DECLARED = (*OPTIONS, "lambda", "rate")


@pytest.fixture
def lab(tmp_path):
    path = tmp_path / "lab.yaml"
    path.write_text("planner: {ros__parameters: {lambda: 5}}\n/cf1/planner: {ros__parameters: {M: 9}}\n")
    return str(path)


@pytest.mark.parametrize("file_argument", ["params", "params_file"])
def test_arguments_win_over_the_file_and_empty_ones_do_not(lab, file_argument):
    given = {
        file_argument: lab,
        "lambda": "",
        "beta": "3",
        "task.radius": "1",
        "record": "True",
        "hue": "red",
    }
    request = read_arguments(sim_graph, given)
    assert [request.graph["planner"][name] for name in ("lambda", "beta", "task.radius")] == [5.0, 3.0, 1.0]
    assert "recorder" in request.graph
    assert len(request.warnings) == 1 and "'hue'" in request.warnings[0]


@pytest.mark.parametrize(
    ("pushed", "given", "namespace"),
    [("", "", ""), ("", "cf1", "/cf1"), ("/cf1", "", "/cf1"), ("/cf1", "cf1", "/cf1"),
     ("/lab", "cf1/", "/lab/cf1"), ("/lab", "/cf1", "/cf1"), ("/", "/", "")],
)  # fmt: skip
def test_the_namespace_joins_the_enclosing_one_and_chooses_the_files_sections(lab, pushed, given, namespace):
    request = read_arguments(sim_graph, {"params_file": lab, "namespace": given}, pushed)
    assert request.namespace == namespace
    assert request.graph["planner"]["lambda"] == 5
    assert (request.graph["planner"]["M"] == 9) == (namespace == "/cf1")


@pytest.mark.parametrize(
    ("given", "words"),
    [({"lamda": "3"}, "lambda"), ({"m": "3"}, "'M'"), ({"task.radios": "1"}, "task.radius"),
     ({"recrod": "true"}, "record"), ({"param_file": "a.yaml"}, "params_file"),
     ({"network": "maybe"}, "true or false"), ({"rviz": "maybe"}, "true or false"),
     ({"namespace": "cf-1"}, "must be like cf1"), ({"log_level": "loud"}, "one of debug"),
     ({"params": "a.yaml", "params_file": "b.yaml"}, "only one file")],
)  # fmt: skip
def test_a_mistake_in_an_argument_is_an_error(given, words):
    with pytest.raises(ParameterError, match=words):
        read_arguments(sim_graph, given)


@pytest.mark.parametrize("form", ["{0},{1}", "[{0}, {1}]", "['{0}', '{1}']"])
def test_of_several_files_the_later_wins_and_says_what_it_hides(lab, tmp_path, capsys, form):
    (later := tmp_path / "later.yaml").write_text("/**: {ros__parameters: {lambda: 1, N: 2, beta: 4}}")
    planner = read_arguments(sim_graph, {"params_file": form.format(lab, later)}).graph["planner"]
    (hiding,) = [line for line in capsys.readouterr().err.splitlines() if "hides" in line]
    assert (planner["lambda"], planner["N"]) == (1, 2) and f"hides 5.0 at {lab}, line 1" in hiding


def test_a_replay_refuses_a_gamepad():
    with pytest.raises(ParameterError, match="no gamepad"):
        read_arguments(replay_graph, {"joy": "true"})


def test_an_enclosing_files_own_arguments_are_left_to_it():
    theirs = {"speed": "2", "port": "801", "rate": "100", "frame": "map", "seed": "7", "rviz": "my.rviz"}
    own, notes = own_arguments(theirs | {"camera.fps": "30", "global_params": [("a", 1)]}, (), DECLARED)
    assert own == {}
    assert any("frame:=map" in note for note in notes)


def test_what_is_passed_or_declared_or_unmistakably_ours_is_taken():
    ours = {"seed": "7", "lambda": "3", "task.radius": "1", "planner.frame": "map", "params": "lab.yaml"}
    own, notes = own_arguments(ours | {"params_file": "nav2.yaml"}, ("seed", "params"), DECLARED)
    assert own == ours
    assert len(notes) == 3
