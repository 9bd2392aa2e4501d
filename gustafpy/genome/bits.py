"""Machine-word operations on packed bases: 32 to a word, the first in the lowest bits."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic

from gustafpy.runtime.jit import Words, leaf

U = np.uint64
as_int = cast(Callable[[Any], int], np.int64)  # numba turns a mix of signed and unsigned integers into a float
intrinsic = cast(Callable[[Callable[..., Any]], Callable[..., Any]], _intrinsic)  # callers omit the first argument
LOW_BITS = U(0x5555555555555555)


@intrinsic
def count_ones(_context: Any, _word: Any) -> Any:
    return types.int64(types.uint64), lambda _c, builder, _s, args: builder.ctpop(args[0])


@intrinsic
def trailing_zeros(_context: Any, _word: Any) -> Any:
    return types.int64(types.uint64), lambda _c, builder, _s, args: builder.cttz(args[0], cgutils.false_bit)


@intrinsic
def leading_zeros(_context: Any, _word: Any) -> Any:
    return types.int64(types.uint64), lambda _c, builder, _s, args: builder.ctlz(args[0], cgutils.false_bit)


@intrinsic
def _swap_bytes(_context: Any, _word: Any) -> Any:
    return types.uint64(types.uint64), lambda _c, builder, _s, args: builder.bswap(args[0])


@intrinsic
def prefetch(_context: Any, array: Any, _index: Any) -> Any:
    """Start to fetch `array[index]` into the cache, so that several misses overlap."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *(cgutils.int32_t(flag) for flag in (0, 3, 1))])

    return types.void(array, types.int64), generate


@intrinsic
def eight_bytes(_context: Any, array: Any, _index: Any) -> Any:
    """The word that starts at a byte of an array, whatever its alignment."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.gep(builder.bitcast(data, cgutils.voidptr_t), [args[1]])
        return builder.load(builder.bitcast(address, ir.IntType(64).as_pointer()), align=1)

    return types.uint64(array, types.int64), generate


@leaf
def pack_letters(letters: np.uint64) -> np.uint64:
    """Eight letters as eight bases. Two of its bits tell A, C, G and T or U apart, in either case."""
    bases = ((letters >> U(1)) ^ (letters >> U(2))) & U(0x0303030303030303)
    bases = (bases | bases >> U(6)) & U(0x000F000F000F000F)
    bases = (bases | bases >> U(12)) & U(0x000000FF000000FF)
    return (bases | bases >> U(24)) & U(0xFFFF)


@leaf
def word_at(words: Words, position: int) -> np.uint64:
    """The 32 bases that start at a position. The array needs one spare word at its end."""
    index, shift = U(position) >> U(5), (U(position) & U(31)) << U(1)
    return (words[index] >> shift) | ((words[index + U(1)] << U(1)) << (U(63) - shift))


@leaf
def first_bases(count: int) -> np.uint64:
    """A mask over the first 1 to 32 bases of a word."""
    return U(0xFFFFFFFFFFFFFFFF) >> U(64 - 2 * count)


@leaf
def rolled(kmer: np.uint64, code: int, k: int) -> np.uint64:
    """The k-mer one base further on."""
    return kmer >> U(2) | U(code & 3) << U(2 * k - 2)


@leaf
def differences(one: np.uint64, other: np.uint64) -> np.uint64:
    """A word with the low bit set of each base that differs."""
    bits = one ^ other
    return (bits | (bits >> U(1))) & LOW_BITS


@leaf
def reverse_complement(word: np.uint64, count: int) -> np.uint64:
    """Of the first `count` bases of a word."""
    word = _swap_bytes(~word)
    word = ((word >> U(4)) & U(0x0F0F0F0F0F0F0F0F)) | ((word & U(0x0F0F0F0F0F0F0F0F)) << U(4))
    word = ((word >> U(2)) & U(0x3333333333333333)) | ((word & U(0x3333333333333333)) << U(2))
    return word >> U(64 - 2 * count)


@leaf
def scramble(word: np.uint64) -> np.uint64:
    """A hash in which every bit depends on every bit of the word."""
    word = (word ^ (word >> U(31))) * U(0x9E3779B97F4A7C15)
    return (word ^ (word >> U(29))) * U(0xBF58476D1CE4E5B9)
