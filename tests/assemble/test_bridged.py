"""Long reads that cross a locus: their alleles are found and weighed, wherever the mapper put the gaps."""

import pytest

from gustafpy.events.alleles import gain_of
from gustafpy.model import Kind
from gustafpy.simulate import Library
from tests.lab import Lab, changed, reads_of, with_errors
from tests.samples import dna

LEFT, RIGHT = dna(7000, "left"), dna(7000, "right")
ACCURATE, NOISY = Library.long(5000, depth=24), Library.long(5000, depth=24, error_rate=0.06)


def alleles(calls):
    return sorted((gain_of(call.event), call.genotypes["sample"].copies) for call in calls if call.passed)


def worn(units):
    """A tandem repeat whose units each have a base of their own."""
    return "".join(changed(dna(34, "unit"), [7 * number % 34]) for number in units)


@pytest.mark.parametrize("library", [ACCURATE, NOISY], ids=["accurate", "noisy"])
def test_each_haplotype_of_a_repeat_gets_its_whole_change_of_length(tmp_path, library):
    longer, shorter = [0, 1, 9, 9, 2, 3, 4, 5, 11, 12, 13, 6, 7, 8, 9], [0, 1, 2, 6, 7, 8, 9]
    reference, *donors = (LEFT + worn(units) + RIGHT for units in (range(10), longer, shorter))
    found = alleles(Lab(tmp_path, chr1=reference).call(*donors, library=library))
    assert found == [(pytest.approx(-102, abs=4), 1), (pytest.approx(170, abs=4), 1)]


def test_a_contig_gains_several_units_of_a_repeat(tmp_path):
    lab = Lab(tmp_path, chr1=LEFT + worn(range(6)) + RIGHT)
    contig = LEFT + worn([0, 8, 1, 2, 9, 10, 3, 4, 11, 12, 5]) + RIGHT
    assert [gain for gain, _ in alleles(lab.run(lab.triage([(contig,)], fasta=True)).call())] == [170]


def test_a_gain_of_three_copies_of_unique_bases_is_one_insertion(tmp_path):
    lab = Lab(tmp_path, chr1=LEFT + RIGHT)
    contig = LEFT + RIGHT[:58] + RIGHT[:56] + RIGHT[:56] + RIGHT
    assert [gain for gain, _ in alleles(lab.run(lab.triage([(contig,)], fasta=True)).call())] == [170]


def test_a_deletion_between_two_near_copies_is_heard_from_the_whole_read(tmp_path):
    copy = dna(1500, "copy")
    other = changed(copy, range(30, 1500, 70))
    lab = Lab(tmp_path, chr1=(reference := LEFT + copy + dna(1000, "between") + other + RIGHT))
    calls = lab.call(reference, LEFT + copy[:750] + other[750:] + RIGHT, library=Library.long(7000, depth=30))
    assert alleles(calls) == [(-2500, 1)]


def test_two_insertions_of_one_size_are_two_alleles(tmp_path):
    new = dna(300, "one"), dna(300, "other")
    calls = Lab(tmp_path, chr1=LEFT + RIGHT).call(*(LEFT + bases + RIGHT for bases in new), library=ACCURATE)
    assert alleles(calls) == [(300, 1), (300, 1)]
    assert all(any(bases[20:-20] in call.event.inserted for call in calls) for bases in new)


def test_the_scattered_gaps_of_a_tandem_duplication_are_one_event(tmp_path):
    reference = LEFT + RIGHT
    calls = Lab(tmp_path, chr1=reference).call(reference, reference[:7600] + reference[7000:], library=NOISY)
    assert [(c.event.kind, c.event.size) for c in calls if c.passed] == [
        (Kind.TANDEM_DUPLICATION, pytest.approx(600, abs=4))
    ]


def test_nested_deletions_of_an_amplicon_keep_their_own_shares(tmp_path):
    lab, amplicon = Lab(tmp_path, chr1=LEFT), LEFT[2000:5000]
    counts = {(1470, 1530): 24, (1200, 1800): 16, (700, 2300): 12, (0, 0): 28}
    molecules = [(amplicon[:start] + amplicon[end:],) for (start, end), n in counts.items() for _ in range(n)]
    calls = lab.run(lab.triage(molecules, amplicon=True), amplicon=True).call()
    shares = {call.event.size: call.genotypes["sample"].fraction for call in calls}
    assert shares == pytest.approx({60: 0.3, 600: 0.2, 1600: 0.15}, abs=0.02)


def test_a_neighbour_does_not_change_an_allele(tmp_path):
    """The stretch between the two is short enough for some reads' windows to hold both."""
    reference = LEFT + RIGHT
    donor = reference[:6000] + reference[6160:6660] + dna(120, "new") + reference[6660:]
    assert alleles(Lab(tmp_path, chr1=reference).call(donor, library=ACCURATE)) == [(-160, 2), (120, 2)]


@pytest.mark.parametrize("beyond", [dna(2000, "beyond"), LEFT[-2000:]], ids=["new bases", "a circle"])
def test_reads_that_overhang_a_contig_make_no_event(tmp_path, beyond):
    lab = Lab(tmp_path, chr1=LEFT)
    reads = reads_of(beyond + LEFT, library=Library.long(3000, depth=20, error_rate=0.06))
    assert not [call.event for call in lab.run(lab.triage(reads)).call() if call.passed]


def contig_calls(folder, reference, contig, **others):
    lab = Lab(folder, chr1=reference, **others)
    return [call.event for call in lab.run(lab.triage([(contig,)], fasta=True)).call() if call.passed]


def test_a_deletion_in_the_middle_of_a_diverged_stretch_is_heard(tmp_path):
    """The stretch is one window, which is filed at its ends."""
    middle = dna(7000, "middle")
    diverged = changed(middle, [start + step for start in range(0, 6900, 300) for step in range(0, 24, 2)])
    (event,) = contig_calls(tmp_path, LEFT + middle + RIGHT, LEFT + diverged[:3400] + diverged[3550:] + RIGHT)
    assert (event.kind, event.size) == (Kind.DELETION, 150)


def test_an_island_in_place_of_another_is_one_replacement(tmp_path):
    (event,) = contig_calls(tmp_path, LEFT + dna(14_000, "old") + RIGHT, LEFT + dna(9000, "new") + RIGHT)
    assert (event.kind, event.size, event.start) == (Kind.DELETION, 5000, pytest.approx(7000, abs=5))


def test_a_patchwork_of_pieces_from_nearby_is_one_insertion(tmp_path):
    pieces = RIGHT[600:900] + RIGHT[100:350] + RIGHT[1100:1300] + LEFT[-900:-700]
    (event,) = contig_calls(tmp_path, LEFT + RIGHT, LEFT + pieces + RIGHT)
    assert (event.kind, event.size) == (Kind.INSERTION, 950)


def with_burst(bases, start, length, seed):
    """A stretch in which a third of the bases are wrong."""
    return bases[:start] + with_errors(bases[start : start + length], 0.35, seed) + bases[start + length :]


def noisy_calls(lab, molecules):
    """Beside reads of another contig, which make the sample's depth."""
    others = [read for (read,) in reads_of(lab.genome.fetch("other", 0, 14_000), library=NOISY)]
    reads = [with_errors(bases, 0.06, number) for number, bases in enumerate(molecules)]
    return lab.run(lab.triage([(read,) for read in reads + others], preset="noisy")).call()


OTHER = dna(14_000, "other contig")


def test_a_deletion_is_found_though_errors_prolong_each_reads_break_differently(tmp_path):
    donor = LEFT + RIGHT[200:]
    molecules = [with_burst(donor, 7300, 150 + 150 * number, number) for number in range(4)]
    found = alleles(noisy_calls(Lab(tmp_path, chr1=LEFT + RIGHT, other=OTHER), molecules))
    assert found == [(pytest.approx(-200, abs=10), 2)]


def test_every_split_read_counts_for_a_long_deletion_whatever_its_errors_beside_it(tmp_path):
    lab, donor = Lab(tmp_path, chr1=LEFT + dna(40_000, "lost") + RIGHT, other=OTHER), LEFT + RIGHT
    molecules = [with_burst(with_burst(donor, 7040 + 110 * n, 90, n), 6870 - 110 * n, 90, n) for n in range(4)]
    [call] = [call for call in noisy_calls(lab, molecules) if call.passed]
    assert (gain_of(call.event), call.genotypes["sample"].split_reads) == (pytest.approx(-40_000, abs=50), (0, 4))


def test_unrelated_bursts_of_inserted_bases_make_no_allele(tmp_path):
    bursts = [LEFT[: 6960 + 9 * n] + dna(36, ("burst", n)) + LEFT[6960 + 9 * n :] + RIGHT for n in range(5)]
    assert alleles(noisy_calls(Lab(tmp_path, chr1=LEFT + RIGHT, other=OTHER), bursts + [LEFT + RIGHT] * 8)) == []
