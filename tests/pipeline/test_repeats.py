"""How the alleles of a tandem repeat and the assembled sites near it are brought together."""

import pytest

from gustafpy import events
from gustafpy.classify.site import Site
from gustafpy.genome import Genome
from gustafpy.model import Region
from gustafpy.pipeline.repeats import with_repeat_alleles
from tests.samples import dna

REF = dna(2000, "left") + "CA" * 40 + dna(2000, "right")
GENOME = Genome.from_sequences([("c", REF)])
REPEAT = GENOME.linear("c", 2000), GENOME.linear("c", 2080)
GAINED = dna(150, "head") + REF[1990:2030] + dna(1500, "tail")  # it resembles the reference for a while


def insertion(bases):
    return events.replacement(GENOME, Region("c", 1990, 1990), bases)


@pytest.mark.parametrize(
    ("assembled", "winner"), [(GAINED[:150], GAINED), (dna(150, "other"),) * 2], ids=["part", "not"]
)
def test_an_assembled_gain_overrules_the_search_unless_it_is_part_of_its_allele(assembled, winner):
    sites = with_repeat_alleles(
        [Site(insertion(assembled), 25)], [Site(insertion(GAINED), 0, repeat=REPEAT)], GENOME, 30
    )
    assert [site.event for site in sites] == [insertion(winner)]
