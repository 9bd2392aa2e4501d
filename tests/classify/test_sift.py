"""Candidates that are too small, too weak, or an echo of a better one."""

import pytest

from gustafpy import events
from gustafpy.classify.sift import sifted
from gustafpy.classify.site import Site
from gustafpy.genome import Genome
from gustafpy.model import Junction, Kind, Locus, Region
from tests.samples import dna

GENOME = Genome.from_sequences([("g", dna(9000, "sift"))])


def site(event, supporting):
    return Site(event, len(supporting), supporting=frozenset(supporting))


def deletion(start, end):
    return events.replacement(GENOME, Region("g", start, end))


def breakend(first, second=None, uncertainty=0):
    return events.of_junctions(Kind.BREAKEND, [Junction(first, second, uncertainty=uncertainty)])


COPY = site(events.dispersed_duplication(GENOME, Region("g", 1000, 1300), Locus("g", 3000)), range(20))


@pytest.mark.parametrize(
    "other",
    [
        site(deletion(6000, 6029), range(50, 70)),
        site(deletion(6000, 6500), [50]),
        site(deletion(1302, 3001), range(50, 55)),
        site(breakend(events.left_of("g", 3010)), range(50, 90)),
        site(breakend(events.left_of("g", 3200), events.left_of("g", 8000), uncertainty=150), range(50, 60)),
        site(breakend(events.right_of("g", 0), events.left_of("g", 9000)), range(50, 70)),
    ],
    ids=[
        "small",
        "weak",
        "its pseudodeletion",
        "a single breakend at its breakpoint",
        "pairs near its breakpoint",
        "a circle's origin",
    ],
)
def test_what_is_dropped_beside_a_duplication(other):
    assert sifted([other, COPY], GENOME, 30, 2) == sifted([COPY, other], GENOME, 30, 2) == [COPY]


@pytest.mark.parametrize(("supporting", "kept"), [(range(20, 30), 2), (range(5, 15), 1)], ids=["its own", "shared"])
def test_a_second_allele_at_one_cut_needs_reads_of_its_own(supporting, kept):
    alleles = [site(deletion(6000, 6500), range(20)), site(deletion(6000, 6200), supporting)]
    assert sifted(alleles[::-1], GENOME, 30, 2) == alleles[:kept]
