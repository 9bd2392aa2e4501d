"""How the alleles of a tandem repeat and the assembled sites near it are brought together."""

import pytest

from gustafpy import events
from gustafpy.classify.site import Proposer, Site
from gustafpy.genome import Genome
from gustafpy.haplotypes.loci import LocusMaker
from gustafpy.model import Region
from gustafpy.repeats.spellings import Searched
from tests.samples import dna

REF = dna(2000, "left") + "CA" * 40 + dna(2000, "right")
GENOME = Genome.from_sequences([("c", REF)])
REPEAT = GENOME.linear("c", 2000), GENOME.linear("c", 2080)
GAINED = dna(150, "head") + REF[1990:2030] + dna(1500, "tail")  # it resembles the reference for a while


def insertion(bases, at=1990):
    return events.replacement(GENOME, Region("c", at, at), bases)


def found(bases, support=20, uncertainty=0):
    return Site(insertion(bases), support, repeat=REPEAT, size_uncertainty=uncertainty, proposer=Proposer.REPEAT_SEARCH)


def loci(*sites):
    return LocusMaker(GENOME, lambda region: False).loci(sites, {REPEAT: Searched.of(REPEAT, {})})


def test_an_assembled_gain_in_the_repeat_is_one_more_of_its_haplotypes():
    (locus,) = loci(Site(insertion(GAINED[:150]), 25), found(GAINED))
    assert [site.event.size for site in locus.sites] == [len(GAINED), 150] and locus.haplotypes == ((), (0,), (1,))


def test_a_larger_event_with_a_breakpoint_in_the_repeat_has_its_alleles_as_rivals_and_may_overrule_them():
    deletion = Site(events.replacement(GENOME, Region("c", 500, 2040)), 25)
    larger, repeat = loci(deletion, found(GAINED))
    assert repeat.intruders == (deletion.event,) and [site.event for site in larger.sites[larger.own :]] == [
        insertion(GAINED)
    ]


@pytest.mark.parametrize(("uncertainty", "sizes"), [(0, [500, 560]), (80, [500])], ids=["told apart", "not"])
def test_alleles_that_no_fragment_tells_apart_are_one(uncertainty, sizes):
    (locus,) = loci(found(GAINED[:500]), found(GAINED[:560], 10, uncertainty), found(GAINED[:450], support=0))
    assert [site.event.size for site in locus.sites] == sizes
