"""Puts Python functions in the place of the native library that the openvr binding calls."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

Function = Callable[..., object]


@contextmanager
def replaced_library(
    vr: Any, init: Function, token: Function, system: Mapping[str, Function]
) -> Iterator[None]:
    """`vr` is the binding, and `system` holds functions of IVRSystem by name."""
    native, table = vr._openvr, vr.IVRSystem_FnTable()
    signatures, callbacks = dict(table._fields_), []
    for name, function in system.items():
        # As declared, a string's buffer would arrive as a copy that cannot be written to.
        declared = signatures[name]
        arguments = [ctypes.c_void_p if kind is ctypes.c_char_p else kind for kind in declared._argtypes_]
        callbacks.append(ctypes.CFUNCTYPE(declared._restype_, *arguments)(function))  # kept alive here
        setattr(table, name, ctypes.cast(callbacks[-1], declared))
    entries: dict[str, Function] = {
        "VR_InitInternal2": init,
        "VR_ShutdownInternal": lambda: None,
        "VR_GetInitToken": token,
        "VR_IsInterfaceVersionValid": lambda version: version.decode() == vr.IVRSystem_Version,
        "VR_GetGenericInterface": lambda _version, _error: ctypes.addressof(table),
    }
    originals = {name: getattr(native, name) for name in entries}
    for name, function in entries.items():
        signature = ctypes.CFUNCTYPE(originals[name].restype, *originals[name].argtypes)
        setattr(native, name, signature(function))
    vr._internal_module_context.clear()
    try:
        yield
    finally:
        vr._internal_module_context.clear()
        for name, function in originals.items():
            setattr(native, name, function)
