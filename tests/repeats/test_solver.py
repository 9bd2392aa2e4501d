"""From reads to the haplotypes of a tandem repeat that no fragment spans."""

import random
from dataclasses import replace

import pytest

from gustafpy.events.alleles import gain_of
from gustafpy.model import Kind
from gustafpy.repeats import solver
from tests.lab import Lab, mates, reads_of
from tests.repeats.arrays import LEFT, LIBRARY, RIGHT, haplotype, solved, units
from tests.samples import dna

ARRAY = units(20, "reference")
SHORTER, DOUBLED, LONGER = ARRAY[:5] + ARRAY[9:], ARRAY[:12] + ARRAY[9:], ARRAY[:10] + units(15, "new") + ARRAY[10:]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return Lab(tmp_path_factory.mktemp("repeat"), chr1=haplotype(ARRAY))


def called(calls):
    return sorted((gain_of(call.event), call.genotypes["sample"].copies) for call in calls if call.passed)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("arrays", "expected"),
    [
        ((ARRAY, ARRAY), []),
        ((ARRAY, SHORTER), [(-160, 1)]),
        ((SHORTER, SHORTER), [(-160, 2)]),
        ((ARRAY, DOUBLED), [(120, 1)]),
        ((LONGER, LONGER), [(600, 2)]),
        ((SHORTER, LONGER), [(-160, 1), (600, 1)]),
    ],
    ids=["reference", "one shorter", "both shorter", "one doubled", "both longer", "one of each"],
)
def test_each_haplotype_gets_its_length(lab, arrays, expected, seed):
    assert called(lab.call(*map(haplotype, arrays), library=LIBRARY, seed=seed)) == expected


def test_a_haploid_has_one_haplotype(lab):
    assert called(lab.call(haplotype(SHORTER), library=LIBRARY, ploidy=1)) == [(-160, 1)]


@pytest.mark.parametrize("gained", [20, 40, 70])
def test_a_perfect_repeat_grows_though_no_read_disagrees_with_it(tmp_path, gained):
    unit = dna(30, "perfect")
    (call,) = Lab(tmp_path, chr1=haplotype([unit] * 30)).call(
        haplotype([unit] * (30 + gained)), library=LIBRARY, ploidy=1
    )
    assert call.passed and call.event.kind is Kind.INSERTION
    assert abs(call.event.size - 30 * gained) <= call.event.size_uncertainty < 600


def test_reads_of_a_like_repeat_elsewhere_are_left_out(lab):
    stranger = "".join(units(60, "elsewhere", ARRAY[0][:20] + dna(20, "other half")))
    fragments = reads_of(haplotype(ARRAY), library=LIBRARY) + reads_of(stranger, library=LIBRARY, seed=1)
    posterior = solved(lab, lab.triage(fragments))
    assert posterior.gains[list(posterior.best)].tolist() == [0, 0]


def test_a_repeat_that_an_uneven_library_has_lost_is_no_deletion(tmp_path):
    bases, rng = dna(12_000, "before") + haplotype([dna(30, "lost")] * 30) + dna(12_000, "after"), random.Random(0)
    middle, levels = 12_000 + len(LEFT) + 450, [rng.uniform(0.6, 1) for _ in range(len(bases) // 1000 + 1)]
    starts = (rng.randrange(len(bases) - 400) for _ in range(len(bases) // 6))
    kept = [at for at in starts if rng.random() < (0.15 if abs(at + 200 - middle) < 500 else levels[at // 1000])]
    lab = Lab(tmp_path, chr1=bases)
    assert called(lab.run(lab.triage(mates(bases[at : at + rng.randint(360, 400)], 150) for at in kept)).call()) == []


def test_a_repeat_inside_a_homozygous_deletion_is_not_solved(lab):
    donor = LEFT[:3000] + RIGHT[1000:]
    evidence = lab.sequence(donor, library=replace(LIBRARY, depth=30))
    assert solved(lab, evidence) is None
    assert called(lab.run(evidence).call()) == [(len(donor) - len(haplotype(ARRAY)), 2)]


def test_no_repeat_is_searched_twice_for_one_sample_and_each_is_scored_on_the_others_alleles(lab, monkeypatch):
    searches, search = [], solver.search
    monkeypatch.setattr(solver, "search", lambda *given: searches.append(1) or search(*given))
    arrays = {"one": (ARRAY, SHORTER), "two": (ARRAY, ARRAY), "three": (SHORTER, LONGER)}
    evidence = [lab.sequence(*map(haplotype, own), library=LIBRARY, name=name) for name, own in arrays.items()]
    calls = [call for call in lab.run(*evidence).call() if call.passed]
    assert len(searches) == len(arrays)
    assert {gain_of(call.event): [own.copies for own in call.genotypes.values()] for call in calls} == {
        -160: [1, 0, 1],
        600: [0, 0, 1],
    }
    assert all(call.genotypes["two"].depth for call in calls)
