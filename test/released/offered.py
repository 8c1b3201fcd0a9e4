"""The public interface as plain data, as far as it can be read without starting a node."""

import argparse
import contextlib
import importlib
import inspect
import math
from unittest import mock

import numpy as np

from mclq_core.parameters import ParameterError
from mclq_ros import cli
from mclq_ros.parameters.configure import schemas
from released.launching import declared_arguments

PUBLIC_MODULES = ("", ".games", ".humans", ".baselines", ".evaluation", ".plugins")
_ROS_OWN = ("_", "SLOT_TYPES")


def python():
    found = {}
    for name in PUBLIC_MODULES:
        module = importlib.import_module(f"mclq_core{name}")
        found[module.__name__] = {name: _export(getattr(module, name)) for name in module.__all__}
    return found


def _export(thing):
    if inspect.isclass(thing):
        members = [name for name in dir(thing) if name == "__call__" or not name.startswith("_")]
        is_error = issubclass(thing, Exception)
        own = [name for name in members if not (is_error and hasattr(Exception, name))]
        methods = [name for name in own if inspect.isroutine(getattr(thing, name))]
        return {
            **({} if is_error else signature(thing)),
            "bases": [base.__name__ for base in thing.__mro__[1:-1] if base.__module__ == "builtins"],
            "attributes": sorted({*own, *getattr(thing, "__dataclass_fields__", ())} - {*methods}),
            "methods": {name: signature(getattr(thing, name)) for name in methods},
        }
    if callable(thing):
        return signature(thing)
    return {"value": thing} if np.isscalar(thing) else {"entries": list(thing)}


def signature(function):
    every = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in every if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return {
        "positional": [p.name for p in named if p.kind != p.KEYWORD_ONLY],
        "keywords": [p.name for p in named if p.kind != p.POSITIONAL_ONLY]
        + ["*" if p.kind == p.VAR_POSITIONAL else "**" for p in every if p not in named],
        "required": [p.name for p in named if p.default is p.empty],
        "defaults": {p.name: _spelt(p.default) for p in named if p.default is not p.empty},
    }


def _spelt(default):
    return default.__name__ if callable(default) else repr(default)


def instances():
    """The attributes that objects get only when they are made."""
    from mclq_core import Ball, Box, Solver, baselines, evaluation, games, humans

    game = games.point_mass()
    made = (
        game,
        Ball(1.0, 2),
        Box([-1.0], [1.0]),
        Solver(game),
        baselines.IterativeLQ(game),
        baselines.Mppi(game),
        evaluation.Score(schemas()["planner"].resolve()),
        humans.StraightToGoal(slice(2), (0, 0), speed=1, dt=0.1),
        humans.NoisilyRational(game),
    )
    return {type(each).__name__: sorted(n for n in dir(each) if not n.startswith("_")) for each in made}


def commands():
    return {name: _flags(_parser(name)) for name in cli.COMMANDS}


def _parser(command):
    asked = mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True)
    with asked as print_help, contextlib.suppress(SystemExit):
        cli.main([command, "--help"])
    return print_help.call_args.args[0]


def _flags(parser):
    found = {"positional": [], "required": [], "flags": {}}
    for action in parser._actions:
        if isinstance(action, argparse._HelpAction):
            continue
        # A positional's name is seen by nobody, so it goes by its place.
        names = action.option_strings or [f"#{len(found['positional']) + 1}"]
        found["positional"] += [] if action.option_strings else names
        found["required"] += names[:1] if action.required else []
        found["flags"] |= {name: _flag(action) for name in names}
    return found


def _flag(action):
    if isinstance(action, argparse._SubParsersAction):
        return {"commands": {name: _flags(parser) for name, parser in action.choices.items()}}
    counts = {None: (1, 1), "?": (0, 1), "*": (0, math.inf), "+": (1, math.inf)}
    low, high = counts.get(action.nargs, (action.nargs, action.nargs))
    found = {"low": low, "high": high, "choices": list(action.choices) if action.choices else None}
    if action.dest == "fault":  # checked later, so that a near miss gets a hint
        found["choices"] = action.help.rpartition(": ")[2].split(", ")
    if isinstance(action, argparse._AppendAction):
        found["repeatable"] = True
    if action.default not in (None, False, []) and action.dest != "jobs":  # that one counts the cores
        found["default"] = action.default
    return found


def launch():
    return {name: declared_arguments(name) for name in ("live", "replay", "sim")}


def messages():
    module = importlib.import_module("mclq_ros.msg")
    kinds = {name: kind for name, kind in vars(module).items() if hasattr(kind, "get_fields_and_field_types")}
    return {
        name: {
            "fields": kind.get_fields_and_field_types(),
            "constants": {
                n: getattr(kind, n) for n in dir(kind) if n.isupper() and not n.startswith(_ROS_OWN)
            },
        }
        for name, kind in kinds.items()
    }


def parameters():
    """Defaults are left out: they are tuned from one release to the next."""
    return {node: {p.name: _parameter(schema, p) for p in schema} for node, schema in schemas().items()}


def _parameter(schema, parameter):
    listed = isinstance(parameter.default, tuple)
    kind = parameter.item if listed else type(parameter.default)
    found = {"type": kind.__name__ + "[]" * listed, "choices": list(parameter.choices) or None}
    if kind in (int, float):
        found["low"] = -math.inf if parameter.low is None else parameter.low
        found["high"] = math.inf if parameter.high is None else parameter.high
    if listed:
        found["lengths"] = parameter.length and [parameter.length]
    if parameter.live:
        found["live"] = True
    return found


def extremes():
    """The ends of each range, and the choices, that the rules between parameters also let through."""
    found = {}
    for node, schema in schemas().items():
        for p in schema:
            ends = [] if isinstance(p.default, tuple) else [p.low, p.high, *p.choices]
            if taken := [end for end in ends if end is not None and not refusal(node, p.name, end)]:
                found.setdefault(node, {})[p.name] = taken
    return found


def refusal(node, name, value):
    try:
        schemas()[node].resolve({name: value})
    except ParameterError as error:
        return str(error)
    return None


PARTS = {
    part.__name__: part for part in (python, instances, commands, launch, messages, parameters, extremes)
}
