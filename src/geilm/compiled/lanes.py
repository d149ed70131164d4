"""A Numba type for several doubles that are computed together.

`Lanes` values take + - * / abs and comparisons, mixed freely with scalars. Spelling the vectors
out keeps sums in registers across a loop and gives a vector `exp`, neither of which Numba's own
vectoriser does.

`load` and `full` make `WIDTH` lanes. Loops that would run out of registers use the variants for
one or two of this CPU's registers; lanes are independent, so the numbers are the same.
`load`, `store` and `item` index C-ordered 2-D arrays and check no bounds.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.core.types.misc import CPointer
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from geilm.compiled.arrays import WIDTH

Lanes: TypeAlias = Any

_FEATURES = cpu_target.target_context.codegen().magic_tuple()[-1]
REGISTER = 8 if "+avx512f" in _FEATURES else 4  # doubles

_DOUBLE, _BIT, _INDEX = ir.DoubleType(), ir.IntType(1), ir.IntType(32)
_intrinsic: Callable[..., Any] = intrinsic(prefer_literal=False)


class _Vector(types.Type):
    """Doubles, or a mask with one bit a lane."""

    def __init__(self, width: int, is_mask: bool = False) -> None:
        self.width, self.is_mask = width, is_mask
        super().__init__(f"{'Mask' if is_mask else 'Lanes'}{width}")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = _BIT if vector.is_mask else _DOUBLE
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def _width(*kinds: Any) -> int:
    """Of the vectors among some Numba types; 0 if there is none."""
    return max((kind.width for kind in kinds if isinstance(kind, _Vector)), default=0)


def _spread(context: Any, builder: Any, value: Any, kind: Any, width: int) -> Any:
    """A scalar in every lane; a vector as it is."""
    if isinstance(kind, _Vector):
        return value
    value = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.VectorType(_DOUBLE, width)(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, width)(None))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code generation that turns scalar arguments into lanes, then calls `emit`."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = _width(signature.return_type, *signature.args)
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair, width) for pair in pairs))

    return lower


def _binary(op: Any, emit: Callable[..., Any], gives_mask: bool = False) -> None:
    def result(a: Any, b: Any) -> _Vector | None:
        return _Vector(_width(a, b), gives_mask) if _width(a, b) else None

    type_callable(op)(lambda _: result)
    for pair in (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector):
        lower_builtin(op, *pair)(_lowering(emit))


def _arithmetic(code: str, builder: Any, x: Any, y: Any) -> Any:
    return getattr(builder, code)(x, y, flags=["contract"])  # may fuse a multiply and an add


def _comparison(sign: str, builder: Any, x: Any, y: Any) -> Any:
    return builder.fcmp_ordered(sign, x, y)


def _llvm(name: str, builder: Any, x: Any) -> Any:
    kind, symbol = ir.FunctionType(x.type, [x.type]), f"llvm.{name}.v{x.type.count}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), [x])


for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _op in getattr(operator, _name), getattr(operator, f"i{_name}"):
        _binary(_op, functools.partial(_arithmetic, _code))
for _name, _code in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _binary(getattr(operator, _name), functools.partial(_comparison, _code), gives_mask=True)
_binary(operator.and_, ir.IRBuilder.and_, gives_mask=True)
_binary(operator.or_, ir.IRBuilder.or_, gives_mask=True)
type_callable(abs)(lambda _: lambda x: x if _width(x) else None)
lower_builtin(abs, _Vector)(_lowering(functools.partial(_llvm, "fabs")))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    index = [context.cast(builder, args[k], signature.args[k], types.intp) for k in (1, 2)]
    return cgutils.get_item_pointer(context, builder, signature.args[0], array, index)


def _load_and_full(width: int) -> tuple[Any, Any]:
    @_intrinsic
    def load(_: Any, array: Any, row: Any, column: Any) -> Any:
        """array[row, column : column + width]"""

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            address = _address(context, builder, signature, args)
            vector = ir.VectorType(_DOUBLE, width)
            return builder.load(builder.bitcast(address, vector.as_pointer()), align=8)

        return _Vector(width)(array, row, column), lower

    @_intrinsic
    def full(_: Any, value: Any) -> Any:
        return _Vector(width)(value), _lowering(lambda builder, x: x)

    return load, full


load, full = _load_and_full(WIDTH)
load_one, full_one = _load_and_full(REGISTER)
load_two, full_two = _load_and_full(2 * REGISTER)


@_intrinsic
def store(_: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    """Write lanes to a row from `column` on. A scalar fills `WIDTH` of them."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        kind = signature.args[3]
        lanes = _spread(context, builder, args[3], kind, _width(kind) or WIDTH)
        address = _address(context, builder, signature, args)
        builder.store(lanes, builder.bitcast(address, lanes.type.as_pointer()), align=8)

    return types.void(array, row, column, value), lower


@_intrinsic
def item(_: Any, array: Any, row: Any, column: Any) -> Any:
    """array[row, column], without Numba's test for negative indices."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args))

    return types.float64(array, row, column), lower


@_intrinsic
def slots(_: Any, count: Any, like: Any) -> Any:
    """Room for a `constant` number of values like `like`, which can stay in registers."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once(builder, args[1].type, size=count.count)

    return CPointer(like)(count, like), lower


@_intrinsic
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    return _Vector(mask.width)(mask, a, b), _lowering(ir.IRBuilder.select)


@_intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    bits = ir.IntType(mask.width)
    return types.boolean(mask), _lowering(
        lambda builder, m: builder.icmp_unsigned("!=", builder.bitcast(m, bits), bits(0))
    )


@_intrinsic
def lane_sum(_: Any, x: Any) -> Any:
    """The sum of `WIDTH` lanes, by halves, in the same order on every CPU."""

    def emit(builder: Any, x: Any) -> Any:
        for half in 8, 4, 2, 1:
            swap = ir.VectorType(_INDEX, WIDTH)([lane ^ half for lane in range(WIDTH)])
            x = builder.fadd(x, builder.shuffle_vector(x, x, swap))
        return builder.extract_element(x, _INDEX(0))

    return types.float64(x), _lowering(emit)


@_intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return x(x), _lowering(functools.partial(_llvm, "sqrt"))


@_intrinsic
def times_power_of_two(_: Any, x: Any, rounded: Any) -> Any:
    """x * 2^k, where the integer k sits in the lowest bits of `rounded`."""
    integers, mantissa_bits = ir.VectorType(ir.IntType(64), x.width), 52

    def emit(builder: Any, x: Any, rounded: Any) -> Any:
        shift = builder.shl(builder.bitcast(rounded, integers), integers(mantissa_bits))
        return builder.bitcast(builder.add(builder.bitcast(x, integers), shift), x.type)

    return x(x, rounded), _lowering(emit)
