"""Importing plug-ins. Only `load` imports, and it is called only with names that the user gave."""

from __future__ import annotations

import importlib
from collections.abc import Container

from mclq_core.flight.settings import PILOT, ROLES
from mclq_core.parameters import ParameterError, Values, is_plugin

_loaded: dict[str, type] = {}


def plugins_in(values: Values) -> dict[str, str]:
    """Those of `values` that name a plug-in."""
    return {role: values[role] for role in ROLES if is_plugin(str(values.get(role)))}


def load(name: str) -> None:
    """Import the class `package.module:Class`, so that a running pilot can be switched to it."""
    if not is_plugin(name):
        raise ParameterError(f"Write the plug-in {name!r} as package.module:Class.")
    module_name, class_name = name.split(":")
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:  # importing runs the user's code
        is_missing = isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(f"{error.name}.")
        fix = " Install its package, or add its folder to PYTHONPATH." * is_missing
        raise ParameterError(
            f"The plug-in '{name}' cannot be imported ({type(error).__name__}: {error}).{fix}"
        ) from error
    found = getattr(module, class_name, None)
    if not isinstance(found, type):
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module_name]
        raise ParameterError(
            f"{module_name} has no class '{class_name}'. It defines: {', '.join(own) or 'nothing'}."
        )
    _loaded[name] = found


def loaded_class(role: str, name: str) -> type:
    """The class of a plug-in that has been loaded, for the parameter `role`."""
    if name not in _loaded:
        raise ParameterError(
            f"The plug-in '{name}' was not named at the start, and a change of parameters imports nothing. "
            f"Start again with it as '{role}', or among the planner's 'plugins'."
        )
    if not callable(getattr(_loaded[name], ROLES[role], None)):
        raise ParameterError(f"'{name}' cannot be the '{role}', since it has no method `{ROLES[role]}`.")
    return _loaded[name]


def without_plugins(recorded: Values) -> dict[str, object]:
    """A bag's parameters, with the default in place of each plug-in. A bag never gets code imported."""
    return {**recorded, **{role: PILOT[role].default for role in plugins_in(recorded)}}


def notes_on_plugins(recorded: Values, given: Container[str]) -> list[str]:
    """A note on each that `without_plugins` replaces, unless the user has `given` that parameter anyway."""
    return [
        f"The bag was flown with the plug-in {name} as its '{role}'. A bag never gets code imported, so "
        f"{PILOT[role].default} stands in for it. To run the plug-in, set {role}={name} yourself."
        for role, name in plugins_in(recorded).items()
        if role not in given
    ]
