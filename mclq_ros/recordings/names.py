"""What the name of a body, a marker or a tf frame says about it."""

from __future__ import annotations

import re
from functools import lru_cache

_ROBOT = re.compile(
    r"(?<![a-z])(base|odom|map|cam|imu|ugv|amcl)(?![a-z])|robot|camera|laser|lidar|wheel|rover|turtlebot"
    r"|husky|jackal|_link$|optical",
    re.IGNORECASE,
)
_ON_A_ROBOT = re.compile(r"(.*[/_])?base(_link|_footprint)?|.*(laser|lidar|velodyne|camera).*", re.IGNORECASE)
_DRONE = re.compile(r"drone|crazyflie|(?<![a-z])(cf|uav|quad|tello)", re.IGNORECASE)
_PERSON = re.compile(r"person|people|human(?!oid)|pedestrian|helmet|(?<![a-z])(hat|face)(?![a-z])", re.I)

HEAD, CHEST, TRUNK, UNKNOWN, LIMB = range(5)  # the nearer the start, the better it stands for a person
# Limbs come first, since a bone has a head too, as in 'R.FibHead'. The short labels are Plug-in Gait's.
_PARTS = {
    LIMB: r"wrist|finger|thumb|elbow|biceps|ulna|knee|thigh|shank|ankle|heel|foot"
    r"|(meta?|fib|hum|fem)\w* ?head|head ?(meta?|fib|hum|fem)"
    r"|\b(l|r|left|right|fore|upper)?(arm|hand|leg|shin|toe)\b"
    r"|\b[lr](upa|elb|frm|wr[abi]|fin|thi|kne|tib|ank|hee)$",
    HEAD: r"head|helmet|\b[lr][fb]hd$",
    CHEST: r"chest|stern|thorax|torso|trunk|neck|\b(clav|c ?7$|strn$)",
    TRUNK: r"sacr|pelvi|spine|waist|\b([lr]?(back|hips?)\b|[lr]? ?[ap]sis?$|t ?10$)",
}
_HAND = re.compile(r"wrist|\b(l|r|left|right)?hand\b|\b[lr](wr[abi]|fin)$|^(left|right)$")
_SIDE = re.compile(r"\b([lr])(eft|ight|hand|wr|fin|\b)")


def _label(name: str) -> str:
    """In words of lower case. Its wearer's name, before a colon, says nothing."""
    return " ".join(re.findall(r"[A-Z]*[a-z]+|[A-Z]+|\d+", name.rpartition(":")[2])).lower()


@lru_cache(maxsize=4096)
def body_part(name: str) -> int:
    """Where a marker or a bone is worn."""
    return next((part for part, pattern in _PARTS.items() if re.search(pattern, _label(name))), UNKNOWN)


def which_hand(name: str) -> str:
    """'l' or 'r' for what is worn on a hand, or its label where that has no side. Otherwise empty."""
    label = _label(name)
    sides = [side for side, _ in _SIDE.findall(label)]
    return [label, *sides][-1] if _HAND.search(label) else ""


def is_drone(name: str) -> bool:
    return bool(_DRONE.search(name))


def is_person(name: str) -> bool:
    return bool(_PERSON.search(name))


def is_robot(name: str) -> bool:
    """Whether it is a robot's, one of its sensors' or one of its maps'."""
    return bool(_ROBOT.search(name))


def is_sensor_frame(frame: str) -> bool:
    """Whether it is a robot's or a sensor's, and so need not stand still in the room."""
    is_a_start = re.search("odom|init|world|map", frame)  # such as camera_odom_frame
    return is_optical_frame(frame) or bool(_ON_A_ROBOT.fullmatch(frame) and not is_a_start)


def is_optical_frame(frame: str) -> bool:
    """Whether it is a camera's, in which x is right, y down and z ahead."""
    return "optical" in frame.lower()
