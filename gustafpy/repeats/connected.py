"""Leave out the fragments that belong to some other repeat.

Reads from inside an expansion have no true place on the reference, so they gather wherever it has their like. The
fragments of this repeat's own haplotypes lie on a chain from one flank to the other, whose links are long overlaps, and
the pairs that bridge a gap within new sequence.
"""

from __future__ import annotations

import numpy as np

from gustafpy.repeats.fragments import LEFT, RIGHT
from gustafpy.repeats.likelihood import ANCHORS, MISSING, Model
from gustafpy.repeats.proposals import READ, SHIFT, Overlaps
from gustafpy.runtime.jit import Flags, Ints, kernel

WIDEST_GAP = 8.0  # mean distances between the starts of a haplotype's reads; one gap in 3,000 is wider


def connected(model: Model, overlaps: Overlaps, in_reference: Flags, reads_per_base: float) -> Model:
    """`in_reference` tells the reads that the reference has, and `reads_per_base` is the rate for one haplotype."""
    links = []
    for table, order in ((overlaps.ahead, 1), (overlaps.behind, -1)):
        reads, ranks = np.nonzero((table[:, :, READ] >= 0) & (table[:, :, SHIFT] * reads_per_base <= WIDEST_GAP))
        links.append(np.stack([reads, table[reads, ranks, READ]][::order]))
    mates, on_chain = model.mates, np.ones(len(in_reference), np.bool_)
    novel_pairs = mates[((mates >= ANCHORS) & ~in_reference[mates]).all(axis=1)]
    earlier, later = np.concatenate([*links, novel_pairs.T], axis=1)
    for flank, (sources, targets) in ((LEFT, (earlier, later)), (RIGHT, (later, earlier))):
        reached, anchored = in_reference.copy(), mates[mates[:, flank] == flank, 1 - flank]
        reached[anchored[anchored != MISSING]] = True
        _spread(reached, sources, targets)
        on_chain &= reached
    on_chain[:ANCHORS] = True
    kept = (on_chain[mates] & (mates != MISSING)).any(axis=1)
    return model._replace(
        mates=mates[kept], outer=model.outer[kept], libraries=model.libraries[kept], ids=model.ids[kept]
    )


@kernel
def _spread(reached: Flags, sources: Ints, targets: Ints) -> None:
    grew = True
    while grew:
        grew = False
        for link in range(len(sources)):
            if reached[sources[link]] and not reached[targets[link]]:
                reached[targets[link]] = grew = True
