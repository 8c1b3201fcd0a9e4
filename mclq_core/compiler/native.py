"""Compile a model's kernels for this processor with Numba's LLVM, and keep the result on disk."""

from __future__ import annotations

import contextlib
import hashlib
import os
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from llvmlite import binding as llvm
from llvmlite import ir

from mclq_core import cache

_CHECKSUM_BYTES = 32
_lock = threading.Lock()
_engines: dict[str, llvm.ExecutionEngine] = {}  # each owns the memory of its code


def addresses(fingerprint: str, build: Callable[[], ir.Module], names: Sequence[str]) -> dict[str, int]:
    """Where each kernel is in memory. `build` is called only if no code of this fingerprint is kept."""
    machine = _machine()
    processor = llvm.get_host_cpu_name() + llvm.get_host_cpu_features().flatten()
    key = hashlib.sha256((fingerprint + processor).encode()).hexdigest()[:32]
    with _lock:
        if key not in _engines:
            folder = cache.folder()
            code = _read(folder / f"{key}.game") if folder else None
            if code is None:
                code = machine.emit_object(_optimised(build(), machine))
                if folder:
                    _write(folder / f"{key}.game", code)
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
            engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            engine.finalize_object()
            _engines[key] = engine
        return {name: _engines[key].get_function_address(name) for name in names}


def assembly(source: ir.Module) -> str:
    machine = _machine()
    return str(machine.emit_assembly(_optimised(source, machine)))


def _machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_default_triple().create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=llvm.get_host_cpu_features().flatten(), opt=2, jit=True
    )


def _optimised(source: ir.Module, machine: llvm.TargetMachine) -> llvm.ModuleRef:
    source.triple, source.data_layout = machine.triple, str(machine.target_data)
    module = llvm.parse_assembly(str(source))
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    return module


def _read(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return code if hashlib.sha256(code).digest() == checksum else None


def _write(path: Path, code: bytes) -> None:
    draft = path.with_suffix(f".{os.getpid()}")
    with contextlib.suppress(OSError):  # a full disk costs only the next start's time
        draft.write_bytes(hashlib.sha256(code).digest() + code)
        draft.replace(path)
