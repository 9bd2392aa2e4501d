"""Word operations, against the same on text."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gustafpy.dna import revcomp
from gustafpy.genome import bits

WORD = st.text("ACGT", min_size=32, max_size=32)


def packed(bases):
    return np.uint64(sum("ACGT".index(base) << 2 * offset for offset, base in enumerate(bases)))


@numba.njit
def operate(words, position, count):
    """The operations can be called only from compiled code."""
    word, mask = bits.word_at(words, position), bits.first_bases(count)
    different = bits.differences(words[0], words[1])
    kmers = word, word & mask, bits.reverse_complement(word, count), bits.rolled(word & mask, 2, count)
    return kmers, bits.count_ones(different), bits.trailing_zeros(different)


@given(WORD, WORD, st.integers(0, 31), st.integers(1, 32))
def test_words_behave_as_their_bases(one, other, position, count):
    kmers, mismatches, zeros = operate(np.array([packed(one), packed(other)]), position, count)
    bases = (one + other)[position : position + 32]
    assert kmers == tuple(map(packed, (bases, bases[:count], revcomp(bases[:count]), bases[1:count] + "G")))
    different = [offset for offset in range(32) if one[offset] != other[offset]]
    assert (mismatches, zeros // 2) == (len(different), min(different, default=32))
