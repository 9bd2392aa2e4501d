"""Calls that one genome could hold together, and events of many junctions."""

from dataclasses import replace
from itertools import pairwise

import pytest

from gustafpy import events
from gustafpy.copy_number.balance import as_depth_allows, with_depth_joined, within_copies
from gustafpy.depth.steps import depth_event
from gustafpy.calls.complex_events import with_completing_junctions, with_complex_events
from gustafpy.dna import revcomp
from gustafpy.events import left_of, right_of
from gustafpy.genome import Genome
from gustafpy.model import Call, ComplexKind, Filter, Genotype, Junction, Kind, Locus, Region
from tests.lab import HIFI, Lab, changed, passed
from tests.samples import dna

GENOME = Genome.from_sequences([("g", dna(400_000, "balance"))])
HOST, OTHER = dna(12_000, "host"), dna(30_000, "other")


def call_of(event, copies=1, ratio=None, sample="s", fraction=None):
    number = None if ratio is None else round(2 * ratio)
    own = Genotype(copies, fraction=fraction or copies / 2, depth_ratio=ratio, copy_number=number)
    return Call("", event, 50, 9, (), {"s": Genotype(0), "t": Genotype(0), sample: own})


def deletion(start, end):
    return events.replacement(GENOME, Region("g", start, end))


def breakends(one, other, **how):
    return call_of(events.of_junctions(Kind.BREAKEND, [Junction(*sorted((one, other)))]), **how)


@pytest.mark.parametrize(
    ("ratio", "fraction", "kind"),
    [(1.5, 0.5, Kind.TANDEM_DUPLICATION), (0.98, 0.5, Kind.BREAKEND), (0.98, 0.08, Kind.BREAKEND)],
)
def test_a_duplication_needs_its_rise_in_depth(ratio, fraction, kind):
    event = events.tandem_duplication(GENOME, Region("g", 10_000, 300_000))
    assert as_depth_allows(call_of(event, ratio=ratio, fraction=fraction)).event.kind is kind


@pytest.mark.parametrize(("gain_from", "passes"), [(300_500, True), (330_000, False)])
def test_a_junction_in_few_molecules_passes_between_two_steps_of_depth(gain_from, passes):
    weak = replace(breakends(left_of("g", 100_000), right_of("g", 300_000)), quality=1, filters=(Filter.LOW_FRACTION,))
    loss, gain = (
        depth_event(Region("g", 99_000, 150_000), False, 2000),
        depth_event(Region("g", gain_from, 400_000), True, 2000),
    )
    assert with_depth_joined([weak, call_of(loss), call_of(gain)])[0].passed == passes


def test_an_inverted_copy_beside_its_source_that_adds_no_depth_is_an_inversion():
    event = events.dispersed_duplication(GENOME, Region("g", 50_000, 350_000), Locus("g", 48_000), inverted=True)
    kinds = [as_depth_allows(call_of(event, ratio=ratio)).event.kind for ratio in (1.0, 1.5)]
    assert kinds == [Kind.INVERSION, Kind.DISPERSED_DUPLICATION]


def test_no_more_alleles_than_copies():
    inner, outer = call_of(deletion(20_000, 20_100), 2), deletion(10_000, 50_000)
    assert within_copies([call_of(outer, 2, 0.0), inner])[1].filters == (Filter.AMBIGUOUS,)
    halved = within_copies([call_of(outer, 1, 0.5), inner])[1]
    assert halved.passed and halved.genotypes["s"].copies == 1
    assert within_copies([call_of(outer, 2, 0.0, "t"), inner])[1] == inner


def test_an_inversion_between_deletions_is_one_event_if_one_sample_has_both_junctions():
    into, back = (left_of("g", 1000), left_of("g", 5000)), (right_of("g", 3000), right_of("g", 7000))
    named = with_complex_events([breakends(*into), breakends(*back)])
    assert [call.part_of for call in named] == [("CPX1", ComplexKind.INVERSION_WITH_DELETIONS)] * 2
    assert not any(call.part_of for call in with_complex_events([breakends(*into), breakends(*back, sample="t")]))


def test_a_shattered_chromosome_is_one_event_and_a_small_deletion_in_it_is_not_part():
    pieces = [(0, 1), (4, 3), (6, 7), (2, 1), (5, 4), (7, 8), (2, 3), (8, 9)]  # entered and left, in steps of 40 kb
    calls = [
        breakends((left_of if a < b else right_of)("g", 40_000 * b), (right_of if c < d else left_of)("g", 40_000 * c))
        for (a, b), (c, d) in pairwise(pieces)
    ]
    named = with_complex_events([*calls, call_of(deletion(100_000, 100_500))])
    assert [call.part_of for call in named] == [("CPX1", ComplexKind.SHATTERED)] * 7 + [None]


def test_a_weak_junction_passes_if_it_completes_a_break():
    weak = [
        replace(call_of(deletion(1000, end)), quality=4, filters=(Filter.LOW_FRACTION,)) for end in (90_000, 95_000)
    ]
    calls = with_completing_junctions([*weak, breakends(left_of("g", 90_000), left_of("g", 200_000))])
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


@pytest.mark.parametrize(("start", "fraction", "copies"), [(1100, 0.7, 1), (1100, 1.0, 2), (1700, 0.7, 2)])
def test_an_allele_leaves_a_copy_for_another_that_overlaps_it(start, fraction, copies):
    calls = [call_of(deletion(1000, 1600)), call_of(deletion(start, start + 300), copies=2, fraction=fraction)]
    assert [call.genotypes["s"].copies for call in within_copies(calls)] == [1, copies]


def test_a_vague_duplication_that_depth_denies_does_not_pass_as_breakends():
    junction = Junction(right_of("g", 10_000), left_of("g", 300_000), uncertainty=150)
    event = replace(events.tandem_duplication(GENOME, Region("g", 10_000, 300_000)), junctions=(junction,))
    assert as_depth_allows(call_of(event, ratio=1.0)).filters == (Filter.UNRESOLVED,)


@pytest.mark.parametrize(("family", "kind"), [(4, Kind.DELETION), (0, Kind.BREAKEND)])
def test_depth_denies_the_loss_of_a_unique_stretch_but_not_of_a_mobile_element(tmp_path, family, kind):
    """The sample has the same bases in a place that the reference lacks, and their reads fill the gap."""
    element = dna(2500, "element")
    others = "".join(dna(300, n) + changed(element, range(20 + n, 2500, 200)) for n in range(family))
    lab = Lab(tmp_path, g=HOST[:6000] + element + HOST[6000:] + others)
    (event,) = passed(lab.call({"g": HOST + others, "elsewhere": element}))
    assert (event.kind, event.start) == (kind, pytest.approx(6000, abs=5))
