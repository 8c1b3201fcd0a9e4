"""Write expression graphs into an LLVM function, for one float64 or for a vector of float32 lanes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from mclq_core.compiler.elementary import POLYNOMIAL
from mclq_core.compiler.expression import CONDITIONS, STEP, Expr, in_order
from mclq_core.compiler.tables import Table

LANES = 8
VECTOR = ir.VectorType(ir.FloatType(), LANES)
INDEX = ir.IntType(64)
_BITS = ir.VectorType(ir.IntType(32), LANES)
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_COMPARISONS = {"lt": "<", "le": "<=", "eq": "=="}
_INTRINSICS = {"abs": "fabs", "round": "rint", "floor": "floor", "sqrt": "sqrt"}


def broadcast(builder: ir.IRBuilder, scalar: ir.Value) -> ir.Value:
    first = builder.insert_element(ir.Constant(VECTOR, ir.Undefined), scalar, INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(_BITS, None))


def across_lanes(builder: ir.IRBuilder, values: ir.Value, combine: Callable[..., ir.Value]) -> ir.Value:
    """All the lanes combined, in every lane."""
    for bit in range(LANES.bit_length() - 1):
        partners = ir.Constant(_BITS, [lane ^ 1 << bit for lane in range(LANES)])
        values = combine(values, builder.shuffle_vector(values, values, partners))
    return values


def call(builder: ir.IRBuilder, name: str, *args: ir.Value) -> ir.Value:
    """Call the function `name`, whose result has the type of its arguments."""
    signature = ir.FunctionType(args[0].type, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


class Emitter:
    """One function `void name(int64 steps, double *constants, pointer, ...)`; what it writes has no alias.

    `constants` holds the game's parameters and then its tables, which begin at `tables`.
    """

    def __init__(
        self, module: ir.Module, name: str, pointers: int, tables: Mapping[Table, int], *, vector: bool
    ) -> None:
        self.vector, self._tables = vector, tables
        self.type = VECTOR if vector else ir.DoubleType()
        arguments = [INDEX, ir.DoubleType().as_pointer()] + [self.type.as_pointer()] * pointers
        function = ir.Function(module, ir.FunctionType(ir.VoidType(), arguments), name)
        self.steps, self.constants, *self.pointers = function.args
        for pointer in self.pointers:
            pointer.add_attribute("noalias")
        self.builder = ir.IRBuilder(function.append_basic_block())
        self._places: dict[int, tuple[Any, ...]] = {}
        self._values: dict[int, tuple[Expr, ir.Value]] = {}  # holds each node, so that its id stays its own
        self._step_at = self.variables(1)
        self.bind([STEP], self._step_at)
        self._set_step(self.steps)

    def _set_step(self, step: ir.Value) -> None:
        """Outside a loop the step index is `steps`: the last state's, or that of a scalar function's step."""
        number = self.builder.sitofp(step, VECTOR.element if self.vector else self.type)
        self.builder.store(broadcast(self.builder, number) if self.vector else number, *self._step_at)
        self._values.clear()

    @contextmanager
    def each_step(self, *, backwards: bool = False) -> Iterator[ir.Value]:
        with cgutils.for_range(self.builder, self.steps, intp=INDEX) as loop:
            step = self.builder.sub(self.offset(self.steps, -1), loop.index) if backwards else loop.index
            self._set_step(step)
            yield step
        self._set_step(self.steps)

    def offset(self, index: ir.Value, by: int) -> ir.Value:
        return self.builder.add(index, INDEX(by))

    def row(self, pointer: ir.Value, step: ir.Value, size: int) -> list[ir.Value]:
        """The addresses of one step in an array laid out as (step, component)."""
        first = self.builder.mul(step, INDEX(size))
        return [self.builder.gep(pointer, [self.offset(first, index)]) for index in range(size)]

    def flat(self, pointer: ir.Value, size: int) -> list[ir.Value]:
        return self.row(pointer, INDEX(0), size)

    def column(self, pointer: ir.Value, step: ir.Value, size: int) -> list[ir.Value]:
        """The addresses of one step in an array laid out as (component, step)."""
        starts = (self.builder.mul(self.steps, INDEX(index)) for index in range(size))
        return [self.builder.gep(pointer, [self.builder.add(start, step)]) for start in starts]

    def variables(self, size: int) -> list[ir.Value]:
        return [cgutils.alloca_once(self.builder, self.type, zfill=True) for _ in range(size)]

    def bind(self, symbols: Sequence[Expr], addresses: Sequence[ir.Value]) -> None:
        """From here on, `symbols` stand for what is at `addresses`."""
        self._places.update({id(s): (s, at) for s, at in zip(symbols, addresses, strict=True)})
        self._values.clear()

    def store(self, expressions: Sequence[Expr], addresses: Sequence[ir.Value]) -> None:
        """Compute all of `expressions`, then write them, so that an input may be overwritten."""
        values = [self._number(self._compute(expression)) for expression in expressions]
        for value, address in zip(values, addresses, strict=True):
            self.builder.store(value, address)

    def _compute(self, root: Expr) -> Expr:
        for node in in_order([root], self._values):
            if id(node) not in self._values:
                self._values[id(node)] = node, self._instruction(node)
        return root

    def _constant(self, value: float) -> ir.Value:
        return ir.Constant(self.type, [value] * LANES if self.vector else value)

    def _number(self, node: Expr) -> ir.Value:
        value = self._values[id(node)][1]
        return self.builder.uitofp(value, self.type) if node.op in CONDITIONS else value

    def _truth(self, node: Expr) -> ir.Value:
        value = self._values[id(node)][1]
        return value if node.op in CONDITIONS else self.builder.fcmp_unordered("!=", value, self._constant(0))

    def _instruction(self, node: Expr) -> ir.Value:
        builder, op = self.builder, node.op
        if op == "constant":
            return self._constant(node.value)
        if op == "input" and node.value[0] == "p":  # vector code reads the invariants instead
            return builder.load(builder.gep(self.constants, [INDEX(node.value[1])]))
        if op == "input":
            return builder.load(self._places[id(node)][1])
        if op in ("and", "or", "not"):
            return getattr(builder, op + "_")(*map(self._truth, node.args))
        if op == "select":
            return builder.select(self._truth(node.args[0]), *map(self._number, node.args[1:]))
        if op in POLYNOMIAL and self.vector:
            return self._number(self._compute(POLYNOMIAL[op](*node.args)))
        args = [self._number(arg) for arg in node.args]
        if op in _ARITHMETIC:
            # Only fused multiply-add is allowed: full fast-math would hide a NaN cost.
            return getattr(builder, _ARITHMETIC[op])(*args, flags=["contract"])
        if op in _COMPARISONS:
            return builder.fcmp_ordered(_COMPARISONS[op], *args)
        if op in _INTRINSICS:
            return call(builder, f"llvm.{_INTRINSICS[op]}.{f'v{LANES}f32' if self.vector else 'f64'}", *args)
        if op == "neg":
            return builder.fneg(*args)
        if op == "lookup":
            return self._lookup(node.value, *args)
        if op == "lane_sum":
            return across_lanes(builder, args[0], builder.fadd)
        return call(builder, op, *args) if op in POLYNOMIAL else self._exponent_field(op, *args)

    def _lookup(self, table: Table, position: ir.Value) -> ir.Value:
        """The table's entry at `position`. Whatever that is, even NaN, nothing outside the table is read."""
        builder = self.builder

        def entry(place: ir.Value) -> ir.Value:
            place = builder.select(builder.fcmp_ordered(">", place, place.type(0)), place, place.type(0))
            place = builder.select(builder.fcmp_ordered("<", place, place.type(2**31)), place, place.type(0))
            index, last = builder.fptosi(place, INDEX), INDEX(table.size - 1)
            index = builder.select(builder.icmp_unsigned("<", index, last), index, last)
            value = builder.load(builder.gep(self.constants, [self.offset(index, self._tables[table])]))
            if table.kind == "places":
                return builder.load(builder.gep(self.constants, [builder.fptosi(value, INDEX)]))
            return value

        if not self.vector:
            return entry(position)
        result = self._constant(0)
        for lane in map(INDEX, range(LANES)):
            value = builder.fptrunc(entry(builder.extract_element(position, lane)), VECTOR.element)
            result = builder.insert_element(result, value, lane)
        return result

    def _exponent_field(self, op: str, value: ir.Value) -> ir.Value:
        """pow2(n) = 2^n for a whole n, and octave(x) = floor(log2 x), through the bits of a float32."""
        builder, shift = self.builder, ir.Constant(_BITS, [23] * LANES)
        if op == "pow2":
            biased = builder.fadd(value, self._constant(1.5 * 2**23 + 127))  # puts n + 127 in the low bits
            return builder.bitcast(builder.shl(builder.bitcast(biased, _BITS), shift), VECTOR)
        biased = builder.sitofp(builder.lshr(builder.bitcast(value, _BITS), shift), VECTOR)
        return builder.fsub(biased, self._constant(127))
