"""Eight numbers that a kernel treats as one, so that the processor works on them side by side.

numba does this by itself only for an innermost loop. A kernel whose inner loops are short, or carry a running sum, can
instead take eight cases at a time: `load` gives the lanes, which add, multiply and compare as numbers do. Each lane
gets the very result that a single number would, on any processor. Nothing here checks an array's bounds.
"""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8
# They exist only inside kernels.
Lanes = Any
_DOUBLES, _INTEGERS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(32), LANES)


class _Vector(types.Type):
    """Lanes of numbers, or of the outcomes of a comparison."""


_NUMBERS, _TRUTHS = _Vector("lanes"), _Vector("lane_truths")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _DOUBLES if kind == _NUMBERS else ir.VectorType(ir.IntType(1), LANES))


def _operation(result: types.Type, *arguments: Any) -> Callable[..., Any]:
    """Let kernels call a function that writes LLVM instructions, without its `builder`, or as the operator `called`.

    Each of `arguments` is a class of numba types. Where lanes are expected, a single number fills all eight.
    """

    def define(write: Callable, called: Callable | None = None) -> Any:
        accepted = [(_Vector, types.Number) if each is _Vector else (each,) for each in arguments]

        def typed(*given: types.Type) -> types.Type | None:
            # An operator on plain numbers stays numba's own.
            ours = called is None or _NUMBERS in given
            return result if ours and all(map(isinstance, given, accepted)) else None

        def lowered(context: Any, builder: ir.IRBuilder, signature: Any, values: list[ir.Value]) -> Any:
            given = zip(arguments, signature.args, values, strict=True)
            return write(builder, *(_argument(context, builder, *each) for each in given))

        typers: dict[int, Any] = {
            0: lambda: result,
            1: lambda a: typed(a),
            2: lambda a, b: typed(a, b),
            3: lambda a, b, c: typed(a, b, c),
        }
        type_callable(called or write)(lambda _context: typers[len(arguments)])
        for classes in product(*accepted):
            if called is None or _Vector in classes:
                lower_builtin(called or write, *classes)(lowered)
        return write

    return define


def _argument(context: Any, builder: ir.IRBuilder, expected: Any, kind: types.Type, value: ir.Value) -> ir.Value:
    if isinstance(kind, types.Array):
        if (kind.dtype, kind.layout) != (types.float64, "C"):
            raise TypeError(f"lanes need a C-contiguous array of floats, not {kind}")
        return context.make_array(kind)(context, builder, value).data
    if expected is _Vector and isinstance(kind, types.Number):
        first = builder.insert_element(_DOUBLES(None), context.cast(builder, value, kind, types.float64), _lane(0))
        return builder.shuffle_vector(first, first, _INTEGERS(None))
    return value


def _lane(number: int) -> ir.Constant:
    return ir.IntType(32)(number)


@_operation(_NUMBERS, types.Array, types.Integer)
def load(builder: ir.IRBuilder, array: ir.Value, start: ir.Value) -> ir.Value:
    """`array.flat[start : start + LANES]`."""
    return builder.load(builder.bitcast(builder.gep(array, [start]), _DOUBLES.as_pointer()), align=8)


@_operation(types.none, types.Array, types.Integer, _Vector)
def store(builder: ir.IRBuilder, array: ir.Value, start: ir.Value, lanes: ir.Value) -> ir.Value:
    """`array.flat[start : start + LANES] = lanes`."""
    builder.store(lanes, builder.bitcast(builder.gep(array, [start]), _DOUBLES.as_pointer()), align=8)
    return cgutils.voidptr_t(None)


@_operation(_NUMBERS, types.Array, _Vector)
def take(builder: ir.IRBuilder, array: ir.Value, places: ir.Value) -> ir.Value:
    """`array.flat[places]`, each place rounded towards zero."""
    whole, lanes = builder.fptosi(places, _INTEGERS), _DOUBLES(None)
    for lane in map(_lane, range(LANES)):
        value = builder.load(builder.gep(array, [builder.extract_element(whole, lane)]))
        lanes = builder.insert_element(lanes, value, lane)
    return lanes


@_operation(_NUMBERS, _Vector)
def spread(builder: ir.IRBuilder, number: ir.Value) -> ir.Value:
    """The same number in every lane."""
    return number


@_operation(_NUMBERS)
def lane_numbers(_builder: ir.IRBuilder) -> ir.Value:
    return _DOUBLES([float(number) for number in range(LANES)])


@_operation(_NUMBERS, _Vector)
def truncate(builder: ir.IRBuilder, lanes: ir.Value) -> ir.Value:
    return builder.sitofp(builder.fptosi(lanes, _INTEGERS), _DOUBLES)


@_operation(_NUMBERS, _Vector, _Vector, _Vector)
def where(builder: ir.IRBuilder, condition: ir.Value, if_so: ir.Value, if_not: ir.Value) -> ir.Value:
    return builder.select(condition, if_so, if_not)


@_operation(_NUMBERS, _Vector, _Vector)
def minimum(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    """The second, where either is NaN."""
    return builder.select(builder.fcmp_ordered("<", first, second), first, second)


@_operation(_NUMBERS, _Vector, _Vector)
def maximum(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    """The second, where either is NaN."""
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


@_operation(types.boolean, _Vector)
def anywhere(builder: ir.IRBuilder, condition: ir.Value) -> ir.Value:
    return builder.icmp_unsigned("!=", builder.bitcast(condition, ir.IntType(LANES)), ir.IntType(LANES)(0))


for _names, _write in (
    ((operator.add, operator.iadd), ir.IRBuilder.fadd),
    ((operator.sub,), ir.IRBuilder.fsub),
    ((operator.mul,), ir.IRBuilder.fmul),
    ((operator.truediv,), ir.IRBuilder.fdiv),
):
    for _name in _names:
        _operation(_NUMBERS, _Vector, _Vector)(_write, _name)
for _name, _sign in ((operator.lt, "<"), (operator.ge, ">=")):
    _operation(_TRUTHS, _Vector, _Vector)(lambda builder, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b), _name)
