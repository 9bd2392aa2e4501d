"""Junctions to events, with Figure 1 of Trappe et al. as a worked example."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from gustafpy import events
from gustafpy.classify.patterns import classify, missing_junctions
from gustafpy.dna import revcomp
from gustafpy.events import left_of, right_of
from gustafpy.events.junctions import normalised
from gustafpy.genome import Genome
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Junction, Kind, Locus, Region
from gustafpy.simulate import Shape, apply_events, plant
from tests.lab import blunt, changed
from tests.samples import dna

# Each block has its own first and last base, so no junction has homology.
V, W, Z = 1000, 1300, 3000
BLOCKS = blunt(V, 1, "A", "A"), blunt(W - V, 2, "C", "C"), blunt(Z - W, 3, "G", "G"), blunt(1000, 5, "T", "T")
GENOME = Genome.from_sequences([("g", "".join(BLOCKS))])
DUP_IMPR_V_Z = Junction(right_of("g", V), left_of("g", Z))
DEL_W_Z = Junction(left_of("g", W), right_of("g", Z))
DEL_V_W = Junction(left_of("g", V), right_of("g", W))


def seen(*junctions, support=10):
    return [Candidate(junction, frozenset(range(100 * n, 100 * n + support))) for n, junction in enumerate(junctions)]


def events_of(candidates, genome=GENOME, **options):
    return [site.event for site in classify(candidates, genome, 30, **options)]


def outline(event):
    return event.kind, event.start, event.end, event.target and event.target.pos


@pytest.mark.parametrize(
    ("junctions", "expected"),
    [
        ((DUP_IMPR_V_Z, DEL_W_Z), (Kind.DISPERSED_DUPLICATION, V, W, Z)),
        ((DUP_IMPR_V_Z, DEL_V_W), (Kind.DISPERSED_DUPLICATION, W, Z, V)),
        ((DUP_IMPR_V_Z, DEL_W_Z, DEL_V_W), (Kind.TRANSLOCATION, V, W, Z)),
        ((DUP_IMPR_V_Z,), (Kind.TANDEM_DUPLICATION, V, Z, None)),
        ((DEL_V_W,), (Kind.DELETION, V, W, None)),
    ],
    ids=["dup(v, w, z)", "dup(w, z, v)", "tra(v, w, z)", "no pseudodeletion", "a true deletion"],
)
def test_figure_1(junctions, expected):
    for order in permutations(junctions):
        (event,) = events_of(seen(*order))
        assert outline(event) == expected and not event.imprecise
        assert set(event.junctions) == set(junctions)


def test_a_duplication_whose_pseudodeletion_has_no_far_side_is_imprecise():
    (event,) = events_of(seen(DUP_IMPR_V_Z, Junction(right_of("g", Z), None, dna(20, "loose"))))
    assert (event.kind, event.start, event.target, event.imprecise) == (Kind.DISPERSED_DUPLICATION, V, ("g", Z), True)


def test_a_junction_known_from_pairs_alone_makes_the_duplication_imprecise():
    vague = Junction(left_of("g", W + 40), right_of("g", Z - 30), uncertainty=60)
    (event,) = events_of(seen(DUP_IMPR_V_Z, vague))
    assert (event.kind, event.start, event.target) == (Kind.DISPERSED_DUPLICATION, V, ("g", Z))
    assert abs(event.end - W) <= event.uncertainty


def test_a_stray_chimera_does_not_turn_a_deletion_into_a_duplication():
    candidates = seen(DEL_W_Z, support=40) + seen(DUP_IMPR_V_Z, support=1)
    assert (Kind.DELETION, W, Z, None) in map(outline, events_of(candidates))


@pytest.mark.parametrize("pair", [(DUP_IMPR_V_Z, DEL_W_Z), (DEL_V_W, DEL_W_Z)], ids=["a duplication", "two deletions"])
def test_the_third_junction_of_a_move_is_sought(pair):
    (third,) = {DUP_IMPR_V_Z, DEL_W_Z, DEL_V_W} - set(pair)
    assert missing_junctions(classify(seen(*pair), GENOME, 30), GENOME) == [third]


@pytest.mark.parametrize(("shallow", "kind"), [(False, Kind.BREAKEND), (True, Kind.INVERSION)])
def test_half_an_inversion_is_named_only_in_shallow_data(shallow, kind):
    half = events.inversion(GENOME, Region("g", V, W)).junctions[0]
    assert [event.kind for event in events_of(seen(half), shallow=shallow)] == [kind]


def test_an_inversion_that_lost_bases_at_one_end_is_still_one():
    junctions = Junction(left_of("g", V - 100), left_of("g", Z)), Junction(right_of("g", V), right_of("g", Z))
    (event,) = events_of(seen(*(normalised(GENOME, junction) for junction in junctions)))
    assert (event.kind, event.end) == (Kind.INVERSION, pytest.approx(Z, abs=3))


def test_an_insertion_of_what_is_deleted_elsewhere_is_a_move():
    insertion = events.replacement(GENOME, Region("g", Z, Z), BLOCKS[1])
    assert events_of(seen(DEL_V_W, *insertion.junctions)) == [
        events.moved_piece(GENOME, Region("g", V, W), Locus("g", Z))
    ]


@pytest.mark.parametrize("letters", ["ACGT", "AAAAACGTTTTT"], ids=["random", "rich in homology"])
def test_the_junctions_of_many_events_in_any_order_give_the_same_donor(letters):
    for seed in range(25):
        rng = random.Random(seed)
        genome = Genome.from_sequences((name, "".join(rng.choices(letters, k=20_000))) for name in "ab")
        planted = plant(genome, np.random.default_rng(seed), dict.fromkeys(Shape, 1), spacing=200)
        junctions = [normalised(genome, junction) for event in planted for junction in event.junctions]
        found = events_of(seen(*rng.sample(junctions, len(junctions))), genome)
        assert sorted(event.kind for event in found) == sorted(event.kind for event in planted), seed
        assert apply_events(genome, found) == apply_events(genome, planted), seed


def test_two_single_breakends_that_face_each_other_are_an_open_insertion():
    expected = events.open_insertion(Locus("g", V), dna(40, "head"), dna(40, "tail"))
    assert events_of(seen(*expected.junctions)) == [expected]
    (site,) = classify(seen(expected.junctions[0]), GENOME, 30)
    assert site.unresolved and site.event == replace(expected, kind=Kind.BREAKEND, junctions=expected.junctions[:1])


@pytest.mark.parametrize(("lost", "gained"), [(0, "GATTCA"), (0, dna(29, "gained")), (1, ""), (8, "")])
def test_two_single_breakends_that_both_cross_a_small_indel_are_that_indel(lost, gained):
    head = gained + GENOME.fetch("g", V + lost, V + lost + 14) + "N"
    tail = GENOME.fetch("g", V - 15, V) + gained
    ends = [Junction(left_of("g", V), None, head), Junction(right_of("g", V + lost), None, revcomp(tail))]
    assert events_of(seen(*ends)) == [events.replacement(GENOME, Region("g", V, V + lost), gained)]


def test_a_walk_through_chimeras_does_not_take_a_real_junction_with_it():
    genome = Genome.from_sequences((name, dna(40_000, name)) for name in "abc")
    deletion = events.replacement(genome, Region("b", 20_000, 20_400))
    chimeras = (
        Junction(left_of("a", 5000), right_of("b", 19_000)),
        Junction(left_of("b", 21_000), right_of("c", 7000)),
        Junction(right_of("a", 5010), left_of("c", 8000)),
    )
    candidates = [*seen(*deletion.junctions, support=4), *seen(*chimeras, support=1)]
    assert deletion in events_of(candidates, genome)
    assert deletion not in events_of(candidates, genome, shallow=True)


def test_a_replacement_is_no_half_of_a_copy():
    replaced = Junction(left_of("g", V), right_of("g", W), dna(280, "new"))
    assert [event.kind for event in events_of(seen(replaced, DUP_IMPR_V_Z)) if event.end == W] == [Kind.DELETION]


@pytest.mark.parametrize(
    ("lost", "gained", "sizes"),
    [(50, dna(35, "new"), []), (100, dna(100, "new"), [0]), (250, changed(BLOCKS[1][:250], range(0, 250, 3)), [0])],
    ids=["small variants", "unrelated", "too diverged for reads"],
)
def test_which_replacements_of_like_length_are_events(lost, gained, sizes):
    junction = Junction(left_of("g", V), right_of("g", V + lost), gained)
    assert [event.size for event in events_of(seen(junction))] == sizes


def test_one_end_of_an_element_that_is_placed_by_chance_still_makes_an_insertion():
    genome = Genome.from_sequences([("g", dna(40_000, "element"))])
    placed, open_end = seen(
        Junction(left_of("g", 5000), right_of("g", 30_000)), Junction(left_of("g", 30_007), None, dna(150, 1))
    )
    assert [event.kind for event in events_of([replace(placed, common=True), open_end], genome)] == [Kind.INSERTION]
    assert Kind.INSERTION not in [event.kind for event in events_of([placed, open_end], genome)]


@pytest.mark.parametrize(("known", "partial"), [(12, True), (40, False)])
def test_an_insertion_of_which_only_a_few_bases_are_known_is_unresolved(known, partial):
    ends = (
        Junction(left_of("g", 2000), None, dna(known, "head")),
        Junction(right_of("g", 2000), None, dna(known, "tail")),
    )
    (site,) = classify(seen(*ends), GENOME, 30)
    assert (site.event.kind, site.is_partial) == (Kind.INSERTION, partial)
