"""Which sites compete."""

from dataclasses import replace

import pytest

from gustafpy import events
from gustafpy.classify.site import Site
from gustafpy.genome import Genome
from gustafpy.haplotypes.loci import MOST_SITES, LocusMaker
from gustafpy.model import Junction, Kind, Locus, Region
from tests.samples import dna

GENOME = Genome.from_sequences([("g", dna(9000, "loci"))])


def made(sites):
    return LocusMaker(GENOME, lambda region: True).loci(sites, {})


def loci_of(sites):
    return sorted([sites.index(site) for site in locus.sites[: locus.own]] for locus in made(sites))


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
    assert loci_of([other, copy(3000)]) == [[1, 0]]


@pytest.mark.parametrize(
    "sites",
    [(copy(3000), copy(6000)), (copy(3000), deletion(1300, 2000)), (deletion(6000, 6040), deletion(6420, 6460))],
    ids=["two copies of one source", "a deletion that starts at a source", "two small deletions that no read spans"],
)
def test_events_that_one_molecule_can_have_do_not_compete(sites):
    assert loci_of(sites) == [[0], [1]]


def test_deletions_that_share_an_end_compete():
    assert loci_of([deletion(6000, 6500), deletion(100, 200), deletion(6000, 8200)]) == [[0, 2], [1]]


def test_an_insertion_excludes_a_replacement_around_it():
    exact = events.replacement(GENOME, Region("g", 3200, 3200), dna(770, "new"))
    noisy = events.replacement(GENOME, Region("g", 2800, 3660), dna(860 + 830, "noisy"))
    assert [locus.haplotypes for locus in made([Site(exact, 6), Site(noisy, 1)])] == [((), (0,), (1,))]


def test_near_events_share_a_locus_and_one_haplotype_may_have_those_that_do_not_overlap():
    (locus,) = made([deletion(6000, 6040), deletion(6120, 6160), deletion(6020, 6070)])
    assert sorted(locus.haplotypes) == [(), (0,), (0, 1), (1,), (1, 2), (2,)]


def test_a_crowded_place_is_cut_into_loci_that_keep_its_best_site_as_a_rival():
    sites = [replace(deletion(1000, 1400 + 300 * number), support=50 - number) for number in range(MOST_SITES + 5)]
    loci = made(sites)
    assert sorted(sites.index(site) for locus in loci for site in locus.sites[: locus.own]) == list(range(len(sites)))
    assert all(locus.own <= MOST_SITES and sites[0] in locus.sites for locus in loci)
