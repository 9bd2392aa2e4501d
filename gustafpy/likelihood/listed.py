"""Size the alleles of the listed repeats in one sample."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gustafpy.depth.model import DepthModel
from gustafpy.likelihood.tract_sizes import Sized, model_at, sizes_of
from gustafpy.model import ListedRepeat
from gustafpy.repeats.spellings import Tract
from gustafpy.repeats.tracts import NONE, widened


class Counted(NamedTuple):
    """One sample at one listed repeat. Its ploidy there is known only when the samples are joined."""

    haploid: tuple[Sized, ...] = ()  # with the lengths of the tract as it is listed
    diploid: tuple[Sized, ...] = ()
    reads: int = 0  # that span the tract
    others: int = 0  # fragments that tell of its length in another way


def counted_at(repeat: ListedRepeat, depth: DepthModel) -> Counted:
    contig, start, end = repeat.region
    listed = Tract(depth.genome.linear(contig, start), depth.genome.linear(contig, end), repeat.unit)
    if (model := model_at(widened(listed, depth.genome), depth)) is None:
        return Counted()
    excess = model.reference_length - (end - start)

    def as_listed(allele: Sized) -> Sized:
        length, low, high = (None if each is None else max(each - excess, 0) for each in allele[:3])
        return Sized(length or 0, low or 0, high, allele.unit)

    haploid, diploid = (tuple(map(as_listed, sizes_of(model, one).alleles)) for one in (True, False))
    spanning = int(np.count_nonzero(model.sightings.spanned != NONE))
    return Counted(haploid, diploid, spanning, len(model.sightings.ids) - spanning)
