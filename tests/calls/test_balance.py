"""Calls that one genome could hold together, and events of many junctions."""

from dataclasses import replace
from itertools import pairwise

import pytest

from gustafpy import events
from gustafpy.classify.site import Site
from gustafpy.depth.steps import depth_event
from gustafpy.dna import revcomp
from gustafpy.events import left_of, right_of
from gustafpy.model import ComplexKind, Filter, Junction, Kind, Locus, Region
from tests.counts import GENOME, Seen, calls_from, written_from
from tests.lab import HIFI, Lab, changed, passed
from tests.samples import dna

HOST, OTHER = dna(12_000, "host"), dna(30_000, "other")
HALF, ALL, NONE = (20, 20), (30, 0), (0, 40)  # fragments of the variant, and of the reference


def calls_of(counts, depth=None, **others):
    """`counts` are by event, and the `others` are the counts of more samples."""
    sites = [Site(event, own) for event, (own, _) in counts.items()]
    return calls_from(sites, {"s": Seen(counts, depth), **{name: Seen(own) for name, own in others.items()}})


def written(counts, depth=None):
    return written_from([Site(event, own) for event, (own, _) in counts.items()], {"s": Seen(counts, depth)})


def deletion(start, end):
    return events.replacement(GENOME, Region("g", start, end))


def breakends(one, other):
    return events.of_junctions(Kind.BREAKEND, [Junction(*sorted((one, other)))])


@pytest.mark.parametrize(
    ("ratio", "counts", "kind"),
    [(1.5, HALF, Kind.TANDEM_DUPLICATION), (0.98, HALF, Kind.BREAKEND), (0.98, (16, 184), Kind.BREAKEND)],
)
def test_a_duplication_needs_its_rise_in_depth(ratio, counts, kind):
    event = events.tandem_duplication(GENOME, Region("g", 10_000, 300_000))
    assert calls_of({event: counts}, lambda region: ratio)[0].event.kind is kind


def test_a_junction_and_a_step_of_depth_that_agree_are_one_record():
    """Two fragments in twenty would not pass alone."""
    event, step = deletion(100_000, 150_000), depth_event(Region("g", 99_500, 151_000), False, 2000)
    (call,) = written({event: (4, 20), step: (0, 0)}, lambda region: 0.5 if 100_000 <= region.start < 150_000 else 1.0)
    assert (call.event, call.passed, call.genotypes["s"].copies) == (event, True, 1)
    assert not calls_of({event: (2, 20)})[0].passed


def test_a_step_of_depth_is_not_lost_to_a_junction_that_no_fragment_decides():
    event, step = deletion(100_000, 150_000), depth_event(Region("g", 99_500, 151_000), False, 2000)
    calls = written({event: (0, 0), step: (0, 0)}, lambda region: 0.5 if 100_000 <= region.start < 150_000 else 1.0)
    assert [call.event for call in calls if call.passed] == [event]


@pytest.mark.parametrize(("gain_from", "passes"), [(300_500, True), (330_000, False)])
def test_a_junction_in_few_molecules_passes_between_two_steps_of_depth(gain_from, passes):
    weak = breakends(left_of("g", 100_000), right_of("g", 300_000))
    loss, gain = (
        depth_event(Region("g", 99_000, 150_000), False, 2000),
        depth_event(Region("g", gain_from, 400_000), True, 2000),
    )
    assert calls_of({weak: (7, 40), loss: (0, 0), gain: (0, 0)})[0].passed == passes


def test_an_inverted_copy_beside_its_source_that_adds_no_depth_is_an_inversion():
    event = events.dispersed_duplication(GENOME, Region("g", 50_000, 350_000), Locus("g", 48_000), inverted=True)
    kinds = [calls_of({event: HALF}, lambda region, ratio=ratio: ratio)[0].event.kind for ratio in (1.0, 1.5)]
    assert kinds == [Kind.INVERSION, Kind.DISPERSED_DUPLICATION]


def test_no_more_alleles_than_copies():
    inner, outer = deletion(20_000, 20_100), deletion(10_000, 50_000)
    assert calls_of({outer: ALL, inner: ALL}, lambda region: 0.0)[1].filters == (Filter.AMBIGUOUS,)
    halved = calls_of({outer: HALF, inner: ALL}, lambda region: 0.5)[1]
    assert halved.passed and (halved.genotypes["s"].copies, halved.genotypes["s"].likelihoods[1]) == (1, 0)
    assert calls_of({outer: NONE, inner: ALL}, t={outer: ALL})[1].genotypes["s"].copies == 2


def test_an_inversion_between_deletions_is_one_event_if_one_sample_has_both_junctions():
    into, back = breakends(left_of("g", 1000), left_of("g", 5000)), breakends(right_of("g", 3000), right_of("g", 7000))
    named = written({into: HALF, back: HALF})
    assert [call.part_of for call in named] == [("CPX1", ComplexKind.INVERSION_WITH_DELETIONS)] * 2
    seen = {"s": Seen({into: HALF, back: NONE}), "t": Seen({into: NONE, back: HALF})}
    assert [call.part_of for call in written_from([Site(into, 20), Site(back, 20)], seen)] == [None, None]


def test_a_shattered_chromosome_is_one_event_and_a_small_deletion_in_it_is_not_part():
    pieces = [(0, 1), (4, 3), (6, 7), (2, 1), (5, 4), (7, 8), (2, 3), (8, 9)]  # entered and left, in steps of 40 kb
    junctions = [
        breakends((left_of if a < b else right_of)("g", 40_000 * b), (right_of if c < d else left_of)("g", 40_000 * c))
        for (a, b), (c, d) in pairwise(pieces)
    ]
    named = written(dict.fromkeys([*junctions, deletion(100_000, 100_500)], HALF))
    assert [call.part_of for call in named if call.id.startswith("BND")] == [("CPX1", ComplexKind.SHATTERED)] * 7
    assert [call.part_of for call in named if call.id == "DEL1"] == [None]


def test_a_weak_junction_passes_if_it_completes_a_break():
    weak = {deletion(1000, 90_000): (5, 40), deletion(5000, 95_000): (5, 40)}
    calls = calls_of(weak | {breakends(left_of("g", 90_000), left_of("g", 200_000)): HALF})
    assert [call.passed for call in calls] == [True, False, True]


def test_a_spliced_copy_is_an_insertion_and_its_introns_are_no_deletions(tmp_path):
    spliced = "".join(OTHER[start : start + 200] for start in (5000, 6000, 7500, 9000))
    copied = {"host": HOST[:6000] + spliced + HOST[6000:], "gene": OTHER}
    (event,) = passed(Lab(tmp_path, host=HOST, gene=OTHER).call({"host": HOST, "gene": OTHER}, copied))
    assert (event.kind, event.contig, event.size) == (Kind.INSERTION, "host", 800)


def test_a_chain_of_templated_pieces_is_one_event(tmp_path):
    chain = OTHER[25_000:25_400] + revcomp(OTHER[2000:2400]) + OTHER[14_000:14_400]
    donor = {"host": HOST[:6000] + chain + HOST[6000:], "other": OTHER}
    (call,) = [call for call in Lab(tmp_path, host=HOST, other=OTHER).call(donor, library=HIFI) if call.passed]
    assert (len(call.event.junctions), call.part_of.kind) == (4, ComplexKind.TEMPLATED_INSERTIONS)


def test_a_jump_into_another_piece_and_back_is_a_replacement(tmp_path):
    bases = HOST + OTHER
    (event,) = passed(Lab(tmp_path, g=bases).call(bases[:4000] + bases[30_000:31_000] + bases[5500:]))
    assert (event.kind, event.size) == (Kind.DELETION, 500) and abs(len(event.inserted) - 1000) < 10


def test_a_jump_into_a_paralogue_and_back_is_only_its_long_gaps(tmp_path):
    paralogue = changed(HOST[4000:5500], range(3, 1500, 9))
    bases = HOST + OTHER[:15_000] + (shorter := paralogue[:700] + paralogue[800:]) + OTHER[15_000:]
    lab = Lab(tmp_path, g=bases)
    (event,) = passed(lab.run(lab.triage([[bases[:4000] + shorter + bases[5500:]]], fasta=True)).call())
    assert (event.kind, event.size) == (Kind.DELETION, 100) and abs(event.start - 4700) < 20


@pytest.mark.parametrize(("start", "copies"), [(1100, 1), (1400, 1), (2000, 2)])
def test_an_allele_leaves_a_copy_for_another_that_overlaps_it(start, copies):
    calls = calls_of({deletion(1000, 1600): (20, 0 if start == 1100 else 20), deletion(start, start + 300): (20, 0)})
    assert [call.genotypes["s"].copies for call in calls] == [1, copies]


def test_a_vague_duplication_that_depth_denies_does_not_pass_as_breakends():
    junction = Junction(right_of("g", 10_000), left_of("g", 300_000), uncertainty=150)
    event = replace(events.tandem_duplication(GENOME, Region("g", 10_000, 300_000)), junctions=(junction,))
    assert calls_of({event: HALF}, lambda region: 1.0)[0].filters == (Filter.UNRESOLVED,)


@pytest.mark.parametrize(("family", "kind"), [(4, Kind.DELETION), (0, Kind.BREAKEND)])
def test_depth_denies_the_loss_of_a_unique_stretch_but_not_of_a_mobile_element(tmp_path, family, kind):
    """The sample has the same bases in a place that the reference lacks, and their reads fill the gap."""
    element = dna(2500, "element")
    others = "".join(dna(300, n) + changed(element, range(20 + n, 2500, 200)) for n in range(family))
    lab = Lab(tmp_path, g=HOST[:6000] + element + HOST[6000:] + others)
    (event,) = passed(lab.call({"g": HOST + others, "elsewhere": element}))
    assert (event.kind, event.start) == (kind, pytest.approx(6000, abs=5))
