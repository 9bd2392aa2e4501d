"""What a tumour's segments add to the record of a junction."""

import pytest

from gustafpy import events
from gustafpy.calls.homologues import Karyotype
from gustafpy.depth.bedgraph import Copies
from gustafpy.depth.homologues import Homologues
from gustafpy.model import Genotype, Region
from tests.counts import GENOME

LOST = Region("g", 100_000, 160_000)
# Half of the cells are tumour, with four copies; all of those have lost one of them over a stretch.
TUMOUR = Karyotype(
    [
        Copies(Region("g", 0, 101_000), 3.0, Homologues(4, 2)),
        Copies(Region("g", 101_000, 159_000), 2.5, Homologues(3, 1)),
        Copies(Region("g", 159_000, 400_000), 3.0, Homologues(4, 2)),
    ],
    purity=0.5,
)


def test_a_long_deletion_has_the_copies_of_its_segment():
    own = TUMOUR.described(Genotype(1, fraction=1 / 6), events.replacement(GENOME, LOST), somatic=True)
    assert (own.total_copies, own.minor_copies, own.cell_fraction) == (3, 1, 1)


@pytest.mark.parametrize(("fraction", "cells"), [(0.05, 0.3), (1 / 3, 1)])
def test_a_short_one_has_only_its_share_of_the_tumours_cells(fraction, cells):
    event = events.replacement(GENOME, Region("g", 300_000, 300_500))
    own = TUMOUR.described(Genotype(1, fraction=fraction), event, somatic=True)
    assert (own.total_copies, own.cell_fraction) == (None, cells)
    assert TUMOUR.described(Genotype(1, fraction=fraction), event, somatic=False).cell_fraction is None
