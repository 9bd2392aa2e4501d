"""New copies of an element or a vector are insertions where they land, and have a source."""

import random
from dataclasses import replace

import pytest

from gustafpy import events
from gustafpy.classify.patterns import classify
from gustafpy.classify.site import Site
from gustafpy.classify.sources import Source, as_new_copy, source_of
from gustafpy.dna import revcomp
from gustafpy.events import left_of, right_of
from gustafpy.genome.reference import Reference
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Junction, Kind, Locus, Region
from tests.lab import changed
from tests.samples import dna

COPIES = [changed(dna(700, "element"), random.Random(number).sample(range(700), 7)) for number in range(4)]
HOST = dna(30_000, "start") + "".join(copy + dna(3300, f"after {number}") for number, copy in enumerate(COPIES))
VECTOR = dna(3000, "vector")
SECOND_COPY = Region("host", 34_000, 34_700)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    path = tmp_path_factory.mktemp("sources") / "ref.fa"
    path.write_text(f">host\n{HOST}\n>vector\n{VECTOR}\n")
    return Reference.open(path, 1)


def landing(source, left, right, inverted=False):
    """The two junctions of a copy that stands between two positions of the host."""
    ends = right_of(source.contig, source.start), left_of(source.contig, source.end)
    entry, way_out = ends[::-1] if inverted else ends
    junctions = Junction(left_of("host", left), entry), Junction(right_of("host", right), way_out)
    return [Candidate(junction, frozenset(range(10))) for junction in junctions]


def named(candidates, reference):
    return [as_new_copy(site, reference) for site in classify(candidates, reference.genome, 30)]


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("lost", [-6, 0, 6])
@pytest.mark.parametrize("source", [SECOND_COPY, Region("vector", 400, 2500)], ids=["element", "vector"])
def test_a_new_copy_is_an_insertion_that_names_its_source(reference, source, lost, inverted):
    (site,) = named(landing(source, 5000, 5000 + lost, inverted), reference)
    event, bases = site.event, reference.genome.fetch(*source)
    assert event.kind is Kind.INSERTION
    donor = HOST[:5000] + (revcomp(bases) if inverted else bases) + HOST[5000 + lost :]
    assert HOST[: event.start] + event.inserted + HOST[event.end :] == donor
    found = source_of(event, reference)
    assert (found.region.contig, found.inverted) == (source.contig, inverted)
    assert found.region[1:] == pytest.approx(source[1:], abs=10)


@pytest.mark.parametrize("start", [20_000, 34_200], ids=["unique", "inside an element"])
def test_another_piece_stays_a_duplication(reference, start):
    event = events.dispersed_duplication(reference.genome, Region("host", start, start + 300), Locus("host", 5000))
    assert as_new_copy(Site(event, 10), reference).event == event


def test_one_copy_that_lands_twice_is_two_insertions(reference):
    sites = named([*landing(SECOND_COPY, 5009, 5000), *landing(SECOND_COPY, 15_009, 15_000, True)], reference)
    assert [(site.event.kind, site.event.size, site.chain) for site in sites] == [(Kind.INSERTION, 709, ())] * 2


@pytest.mark.parametrize(
    "bases", [dna(500, "foreign"), HOST[4500:5000], COPIES[0][:200] + dna(500, "foreign")], ids=range(3)
)
def test_foreign_bases_and_a_tandem_copy_have_no_source(reference, bases):
    assert source_of(events.replacement(reference.genome, Region("host", 5000, 5000), bases), reference) is None


def test_the_source_is_the_sibling_that_fits_best(reference):
    event = events.replacement(reference.genome, Region("host", 5000, 5000), COPIES[1])
    assert source_of(event, reference) == Source(pytest.approx(SECOND_COPY, abs=5), False)


def test_pairs_that_point_into_an_insertion_propose_nothing(reference):
    insertion = Candidate(Junction(left_of("host", 5000), right_of("host", 5000), COPIES[1]), frozenset(range(10)))
    pairs = Junction(left_of("host", 4970), right_of("host", 34_020), uncertainty=60)
    sites = classify([insertion, Candidate(pairs, frozenset(range(10, 20)))], reference.genome, 30)
    assert [site.event.kind for site in sites] == [Kind.INSERTION]


def test_a_copy_with_a_poly_a_tail_is_an_insertion_though_it_has_no_siblings(reference):
    source = Region("host", 20_000, 21_000)
    into, back = landing(source, 5012, 5000)
    (site,) = named([into, replace(back, junction=replace(back.junction, inserted="T" * 25))], reference)
    assert (site.event.kind, site.event.size) == (Kind.INSERTION, 1000 + 25 + 12)
