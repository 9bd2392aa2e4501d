"""How likely a number of fragments is, given how many a sample's haplotypes should give."""

from __future__ import annotations

import math

from gustafpy.runtime.jit import leaf


@leaf
def count_likelihood(count: int, expected: float, usual: float, shape: float, dropout: float) -> float:
    """Poisson, with a mean that varies by a gamma distribution; as a logarithm, less what all haplotypes share.

    With a `shape` of 0 the depth is unknown, and only the fragments' proportions tell. `usual` is what the reference
    would give. Since a library may lose a stretch, fewer fragments than that are worth at most `dropout` nats.
    """
    if count + shape == 0:
        return 0.0
    own, as_reference = (math.log(shape + max(expected, 1e-9)), math.log(shape + max(usual, 1e-9)))
    gained = (count + shape) * (as_reference - own)
    return math.lgamma(count + shape) - (count + shape) * as_reference + min(gained, dropout)
