"""A Numba type for 16 doubles that are computed together.

`Lanes` values take + - * / abs and comparisons, mixed freely with scalars. LLVM maps them to
whatever vector registers the CPU has. Spelling the vectors out keeps sums in registers
across a loop and gives a vector `exp`, neither of which Numba's own vectoriser does.

`load`, `store` and `splat` index C-ordered 2-D arrays and check no bounds.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from geilm.box import Array

WIDTH = 16
TINY = 1e-100  # smaller numbers count as 0: their products are subnormal, and very slow
Lanes: TypeAlias = Any

# `loop` may not allocate, which spares it the reference counting on every array argument.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
loop: Callable[..., Any] = numba.njit(cache=True, nogil=True, **_OPTIONS)
inner: Callable[..., Any] = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


def padded(n: int) -> int:
    return -(-n // WIDTH) * WIDTH


def aligned(*shape: int) -> Array:
    """Zeros that start on a cache line. A load that straddles two takes twice as long."""
    size = math.prod(shape)
    memory = np.zeros(size + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(shape)


class _Vector(types.Type):
    def __init__(self, name: str, element: Any) -> None:
        self.llvm = ir.VectorType(element, WIDTH)
        super().__init__(name)


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


_LANES, _MASK = _Vector("Lanes", ir.DoubleType()), _Vector("Mask", ir.IntType(1))
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, _Vector):
        return value
    value = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_LANES.llvm(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code generation that turns scalar arguments into lanes, then calls `emit`."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair) for pair in pairs))

    return lower


def _binary(op: Any, operand: _Vector, result: _Vector, emit: Callable[..., Any]) -> None:
    type_callable(op)(lambda _: lambda a, b: result if operand in (a, b) else None)
    for pair in (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector):
        lower_builtin(op, *pair)(_lowering(emit))


for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _op in getattr(operator, _name), getattr(operator, f"i{_name}"):
        _binary(_op, _LANES, _LANES, lambda b, x, y, c=_code: getattr(b, c)(x, y, "", ["contract"]))
for _name, _code in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _binary(
        getattr(operator, _name), _LANES, _MASK, lambda b, x, y, c=_code: b.fcmp_ordered(c, x, y)
    )
_binary(operator.and_, _MASK, _MASK, lambda b, x, y: b.and_(x, y))
_binary(operator.or_, _MASK, _MASK, lambda b, x, y: b.or_(x, y))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(x.type, [x.type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [x])

    return _lowering(emit)


type_callable(abs)(lambda _: lambda x: _LANES if x == _LANES else None)
lower_builtin(abs, _Vector)(_llvm("fabs"))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    index = [context.cast(builder, args[k], signature.args[k], types.intp) for k in (1, 2)]
    return cgutils.get_item_pointer(context, builder, signature.args[0], array, index)


_intrinsic: Callable[..., Any] = intrinsic(prefer_literal=False)


@_intrinsic
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    """array[row, column : column + WIDTH]"""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.load(builder.bitcast(address, _LANES.llvm.as_pointer()), align=8)

    return _LANES(array, row, column), lower


@_intrinsic
def store(_: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    """array[row, column : column + WIDTH] = value"""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = builder.bitcast(
            _address(context, builder, signature, args), _LANES.llvm.as_pointer()
        )
        builder.store(_spread(context, builder, args[3], signature.args[3]), address, align=8)

    return types.void(array, row, column, value), lower


@_intrinsic
def splat(_: Any, array: Any, row: Any, column: Any) -> Any:
    """array[row, column] in every lane."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = builder.load(_address(context, builder, signature, args))
        return _spread(context, builder, value, types.float64)

    return _LANES(array, row, column), lower


@_intrinsic
def full(_: Any, value: Any) -> Any:
    return _LANES(value), _lowering(lambda builder, x: x)


@_intrinsic
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    return _LANES(mask, a, b), _lowering(lambda builder, *args: builder.select(*args))


@_intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return types.boolean(mask), _lowering(
        lambda builder, m: builder.icmp_unsigned("!=", builder.bitcast(m, bits), bits(0))
    )


@_intrinsic
def lane_sum(_: Any, x: Any) -> Any:
    """The sum of the lanes, by halves, in the same order on every CPU."""

    def emit(builder: Any, x: Any) -> Any:
        for half in 8, 4, 2, 1:
            swap = ir.VectorType(ir.IntType(32), WIDTH)([lane ^ half for lane in range(WIDTH)])
            x = builder.fadd(x, builder.shuffle_vector(x, x, swap))
        return builder.extract_element(x, ir.IntType(32)(0))

    return types.float64(x), _lowering(emit)


@_intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return _LANES(x), _llvm("sqrt")


@_intrinsic
def _times_power_of_two(_: Any, x: Any, rounded: Any) -> Any:
    """x * 2^k, where the integer k sits in the lowest bits of `rounded`."""

    def emit(builder: Any, x: Any, rounded: Any) -> Any:
        shift = builder.shl(builder.bitcast(rounded, _INTEGERS), _INTEGERS([52] * WIDTH))
        return builder.bitcast(builder.add(builder.bitcast(x, _INTEGERS), shift), x.type)

    return _LANES(x, rounded), _lowering(emit)


@inner
def minimum(a: Lanes, b: Lanes) -> Lanes:
    return where(a < b, a, b)


@inner
def maximum(a: Lanes, b: Lanes) -> Lanes:
    return where(a > b, a, b)


@inner
def flushed(x: Lanes) -> Lanes:
    return where(abs(x) < TINY, 0.0, x)


_ROUND = 1.5 * 2.0**52  # adding it rounds a double to an integer
_TAYLOR = tuple((-1) ** k / math.factorial(k) for k in range(12, -1, -1))


@inner
def decay(x: Lanes) -> Lanes:
    """exp(-x) for x >= 0, to 2 units in the last place, and 0 below `TINY`."""
    rounded = _ROUND - x * 1.4426950408889634
    k = rounded - _ROUND
    r = (x + k * 6.93147180369123816490e-01) + k * 1.90821492927058770002e-10  # x + k ln 2
    series = full(_TAYLOR[0])
    for term in range(1, 13):
        series = series * r + _TAYLOR[term]
    return where(x < 230.0, _times_power_of_two(series, rounded), 0.0)
