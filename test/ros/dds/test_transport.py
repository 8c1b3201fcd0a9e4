import re
import time
from pathlib import Path

import pytest

from mclq_ros.dds.transport import udp_only
from mclq_ros.graphs.as_processes import Runner

LOCAL = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def test_a_node_is_reached_without_shared_memory_or_multicast(ros, ros_domain, tmp_path):
    if "fastrtps" not in ros.get_rmw_implementation_identifier():
        pytest.skip("only Fast DDS has this fault")
    listener, deadline = ros.create_node("listener"), time.monotonic() + 60
    with Runner({"tracker": {"simulated": True}}, tmp_path) as runner:
        while not listener.count_publishers("people"):
            assert time.monotonic() < deadline, (tmp_path / "tracker.log").read_text()
            time.sleep(0.05)
        maps = Path(f"/proc/{runner.processes['tracker'].pid}/maps").read_text()
        ports = re.findall(r"^\s*\d+: \w+:(\w+)", Path("/proc/net/udp").read_text(), re.MULTILINE)
    segment = r"/dev/shm/fast(dds|rtps)_"
    assert re.search(segment, Path("/proc/self/maps").read_text())  # an ordinary node has one
    assert not re.search(segment, maps)
    first = 7400 + 250 * ros_domain  # the multicast port; the unicast ones start 10 later
    assert f"{first + 10:04X}" in ports
    assert f"{first:04X}" not in ports


@pytest.mark.parametrize(
    ("library", "variable"),
    [
        ("libfastdds.so.3", "FASTDDS_DEFAULT_PROFILES_FILE"),
        ("libfastrtps.so.2", "FASTRTPS_DEFAULT_PROFILES_FILE"),
    ],
)
def test_the_profile_goes_in_the_variable_that_this_version_reads(library, variable):
    assert Path(udp_only(LOCAL, f"/lib/{library}")[variable]).is_file()


@pytest.mark.parametrize(
    ("environment", "library"),
    [
        (LOCAL, "libddsc.so"),
        (LOCAL | {"FASTDDS_DEFAULT_PROFILES_FILE": "lab.xml"}, "libfastdds.so"),
        (LOCAL | {"ROS_STATIC_PEERS": "mocap"}, "libfastdds.so"),
        (LOCAL | {"ROS_DISTRO": "humble"}, "libfastrtps.so"),
        (LOCAL | {"ROS_LOCALHOST_ONLY": "1"}, "libfastrtps.so"),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF"}, "libfastdds.so"),
    ],
)
def test_the_range_of_discovery_stays_where_the_profile_would_not_hold_it(environment, library):
    assert "ROS_AUTOMATIC_DISCOVERY_RANGE" not in udp_only(environment, f"/lib/{library}")
