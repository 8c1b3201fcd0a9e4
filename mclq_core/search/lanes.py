"""Numba's view of the compiled games: a vector type for LANES float32 values, pointers and calls.

Arithmetic on lanes is written as vector instructions, so it does not depend on an auto-vectoriser.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from mclq_core.compiler.emitter import INDEX, LANES, VECTOR, across_lanes, broadcast, call


class _Lanes(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name)


_VALUES, _MASK = _Lanes("lanes"), _Lanes("lane_mask")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, VECTOR if kind == _VALUES else ir.VectorType(ir.IntType(1), LANES))


def _operation(result: Any, emit: Callable[..., ir.Value]) -> Any:
    """A function for compiled code that applies `emit` to its operands; a number fills every lane."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, packed: Any) -> ir.Value:
        operands = [(builder.extract_value(packed[0], i), kind) for i, kind in enumerate(signature.args[0])]
        return emit(
            builder,
            *(
                value
                if isinstance(kind, _Lanes)
                else broadcast(builder, context.cast(builder, value, kind, types.float32))
                for value, kind in operands
            ),
        )

    return intrinsic(lambda _, *operands: (result(types.StarArgTuple(operands)), generate))


def _overload(symbol: Any, operation: Any) -> None:
    overload(symbol)(lambda a, b: (lambda a, b: operation(a, b)) if _VALUES in (a, b) else None)


for _name, _code in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _arithmetic = _operation(_VALUES, lambda b, x, y, code=_code: getattr(b, code)(x, y, flags=["contract"]))
    _overload(getattr(operator, _name), _arithmetic)
    _overload(getattr(operator, "i" + _name), _arithmetic)
_negated = _operation(_VALUES, lambda b, x: b.fneg(x))
overload(operator.neg)(lambda a: (lambda a: _negated(a)) if a == _VALUES else None)
_overload(operator.lt, _operation(_MASK, lambda b, x, y: b.fcmp_ordered("<", x, y)))
_overload(operator.gt, _operation(_MASK, lambda b, x, y: b.fcmp_ordered(">", x, y)))

fill = _operation(_VALUES, lambda b, x: x)
where = _operation(_VALUES, lambda b, mask, x, y: b.select(mask, x, y))
root = _operation(_VALUES, lambda b, x: call(b, f"llvm.sqrt.v{LANES}f32", x))
# Both give their second operand in place of a NaN, so clipping a plan leaves it finite.
larger = _operation(_VALUES, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
smaller = _operation(_VALUES, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
magnitude = _operation(_VALUES, lambda b, x: call(b, f"llvm.fabs.v{LANES}f32", x))
_NUMBERS = ir.Constant(VECTOR, [float(number) for number in range(LANES)])
lanes_below = _operation(_MASK, lambda b, count: b.fcmp_ordered("<", _NUMBERS, count))
only_lane = _operation(_MASK, lambda b, number: b.fcmp_ordered("==", _NUMBERS, number))


def _first_equal(builder: ir.IRBuilder, values: ir.Value, wanted: ir.Value) -> ir.Value:
    bits = builder.zext(builder.bitcast(builder.fcmp_ordered("==", values, wanted), ir.IntType(LANES)), INDEX)
    return builder.and_(builder.cttz(bits, ir.IntType(1)(0)), INDEX(LANES - 1))


def _maximum(builder: ir.IRBuilder, values: ir.Value) -> ir.Value:
    return across_lanes(builder, values, lambda x, y: builder.select(builder.fcmp_ordered(">", x, y), x, y))


def _number(builder: ir.IRBuilder, values: ir.Value) -> ir.Value:
    return builder.fpext(builder.extract_element(values, INDEX(0)), ir.DoubleType())


# Over the lanes: the highest value, the first lane with the highest or the lowest, and the sum.
peak = _operation(types.float64, lambda b, x: _number(b, _maximum(b, x)))
highest = _operation(types.int64, lambda b, x: _first_equal(b, x, _maximum(b, x)))
lowest = _operation(types.int64, lambda b, x: _first_equal(b, b.fneg(x), _maximum(b, b.fneg(x))))
total = _operation(types.float64, lambda b, x: _number(b, across_lanes(b, x, b.fadd)))


def _lane(_: Any, values: Any, number: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        return builder.fpext(builder.extract_element(*args), ir.DoubleType())

    return types.float64(values, types.intp), generate


lane: Any = intrinsic(_lane)


def _address(context: Any, builder: ir.IRBuilder, value: ir.Value, kind: Any) -> ir.Value:
    """A whole number as it is, or the address with which a buffer's record begins."""
    if isinstance(kind, types.Record):
        return builder.load(builder.bitcast(value, INDEX.as_pointer()))
    return context.cast(builder, value, kind, types.int64)


def _pointer_to(element: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        address = _address(context, builder, args[0], signature.args[0])
        return builder.inttoptr(address, context.get_value_type(signature.return_type))

    return intrinsic(lambda _, place: (types.CPointer(element)(place), generate))


# A buffer or an address, to be indexed by row, by row · LANES + lane, or as float64.
rows, floats, doubles = _pointer_to(_VALUES), _pointer_to(types.float32), _pointer_to(types.float64)


@intrinsic
def invoke(_: Any, address: Any, *arguments: Any) -> Any:
    """Call the game's kernel at `address` with whole numbers, addresses and buffers."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> None:
        values = [
            _address(context, builder, builder.extract_value(args[1], index), kind)
            for index, kind in enumerate(arguments)
        ]
        kind = ir.FunctionType(ir.VoidType(), [INDEX] * len(values))
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), values)

    return types.void(types.int64, types.StarArgTuple(arguments)), generate
