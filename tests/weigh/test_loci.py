"""Which sites compete."""

import pytest

from gustafpy import events
from gustafpy.classify.site import Site
from gustafpy.genome import Genome
from gustafpy.model import Junction, Kind, Locus, Region
from gustafpy.weigh.loci import loci_of
from tests.samples import dna

GENOME = Genome.from_sequences([("g", dna(9000, "loci"))])


def deletion(start, end):
    return Site(events.replacement(GENOME, Region("g", start, end)), 5)


def breakend(first, second=None, uncertainty=0):
    event = events.of_junctions(Kind.BREAKEND, [Junction(first, second, uncertainty=uncertainty)])
    return Site(event, 5, unresolved=second is None)


def copy(target):
    return Site(events.dispersed_duplication(GENOME, Region("g", 1000, 1300), Locus("g", target)), 20)


@pytest.mark.parametrize(
    "other",
    [
        deletion(1302, 3001),
        deletion(1290, 3070),
        breakend(events.left_of("g", 3010)),
        breakend(events.left_of("g", 3200), events.left_of("g", 8000), uncertainty=150),
    ],
    ids=["its pseudodeletion", "a noisy reading of that", "a single breakend at its target", "pairs near its target"],
)
def test_what_competes_with_a_duplication_comes_after_it(other):
    assert loci_of([other, copy(3000)], GENOME) == [[1, 0]]


@pytest.mark.parametrize(
    "sites",
    [(copy(3000), copy(6000)), (copy(3000), deletion(1300, 2000)), (deletion(6000, 6040), deletion(6120, 6160))],
    ids=["two copies of one source", "a deletion that starts at a source", "two small deletions in a row"],
)
def test_events_that_one_molecule_can_have_do_not_compete(sites):
    assert loci_of(sites, GENOME) == [[0], [1]]


def test_deletions_that_share_an_end_compete():
    assert loci_of([deletion(6000, 6500), deletion(100, 200), deletion(6000, 8200)], GENOME) == [[0, 2], [1]]


@pytest.mark.parametrize(("gain", "loci"), [(830, [[0, 1]]), (200, [[0], [1]])], ids=["as long", "much shorter"])
def test_an_insertion_competes_with_a_replacement_around_it_that_gains_as_much(gain, loci):
    exact = events.replacement(GENOME, Region("g", 3200, 3200), dna(770, "new"))
    noisy = events.replacement(GENOME, Region("g", 3000, 3260), dna(260 + gain, "noisy"))
    assert loci_of([Site(exact, 6), Site(noisy, 1)], GENOME) == loci
