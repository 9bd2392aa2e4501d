"""Mark the deletions that depth cannot judge: those of a mobile element.

The sample may have copies of the element that the reference lacks. Their reads are placed on the lost one, and fill it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gustafpy.align.local import READ_END, READ_START, local_alignments
from gustafpy.classify.pieces import LONGEST_ELEMENT
from gustafpy.classify.site import Site
from gustafpy.genome.reference import Reference
from gustafpy.graph.paths import MANY_PARALOGUES
from gustafpy.model import Kind

SHORTEST = 1000  # bases; depth has little say in a shorter deletion
READ = 100  # bases; a copy that matches over fewer lends no reads
MOSTLY = 0.75  # share of the bases; one human stretch of 3 kb in a hundred has so much in young repeats


def with_copies_noted(site: Site, reference: Reference) -> Site:
    """The site itself, unless it loses a stretch of which the reference has several other copies."""
    event, genome = site.event, reference.genome
    if event.kind is not Kind.DELETION or site.repeat or not SHORTEST <= event.end - event.start <= LONGEST_ELEMENT:
        return site
    lost = genome.codes(genome.linear(event.contig, event.start), genome.linear(event.contig, event.end))
    found = local_alignments(lost, genome, reference.index, [], READ)
    copies = np.zeros(len(lost), np.int64)
    for start, end in found.rows[:, [READ_START, READ_END]].tolist():
        copies[start:end] += 1
    too_common_to_seek = np.diff(found.repetitive) > 0
    shared = (copies > MANY_PARALOGUES) | too_common_to_seek
    return replace(site, borrows_depth=True) if shared.mean() >= MOSTLY else site
