from collections import Counter

import numpy as np
import pytest

from gustafpy.dna import revcomp
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.simulate import Library, Shape, plant, random_bases, random_genome, small_variants
from gustafpy.simulate.artefacts import ADAPTERS, TIDY, Artefacts
from gustafpy.simulate.donor import Donor, make_donor
from gustafpy.simulate.pairs import PairedRun

CONTIG = random_bases(np.random.default_rng(0), 20_000)
BOTH_STRANDS = f"{CONTIG} {revcomp(CONTIG)}"
PLAIN = Donor(1, {}, {})
EXACT = Library(depth=40, error_rate=0)


def records(artefacts=TIDY, library=EXACT, genome=None, donor=PLAIN, shares=None):
    genome = genome or Genome.from_sequences([("c", CONTIG)])
    run = PairedRun(genome, donor, library, artefacts, np.random.default_rng(1), shares)
    lines = b"".join(block.tobytes() for block in run.blocks()).decode().splitlines()
    assert len(lines) == 8 * run.pairs and set(lines[2::4]) == {"+"}
    assert lines[::8] == lines[4::8] == [f"@r{number + 1:010}" for number in range(run.pairs)]
    return lines


def pairs(*arguments, **options):
    lines = records(*arguments, **options)
    return list(zip(lines[1::8], lines[5::8], strict=True))


def size_of(pair, strands=BOTH_STRANDS):
    """Of a fragment whose two ends are there, facing each other."""
    start = strands.find(pair[0])
    end = strands.find(revcomp(pair[1]), start, start + 1000) if start >= 0 else -1
    return end + len(pair[1]) - start if end >= 0 else None


def share(flags):
    return np.mean(list(flags))


def test_a_tidy_library_has_its_depth_sizes_and_both_strands():
    found = pairs()
    sizes = [size_of(pair) for pair in found]
    assert len(found) == 40 * 20_000 // 200
    assert np.mean(sizes) == pytest.approx(300, abs=2) and np.std(sizes) == pytest.approx(30, abs=2)
    assert share(first in CONTIG for first, _ in found) == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_reads_are_those_of_the_spelled_haplotypes_and_cover_them(seed):
    rng = np.random.default_rng(seed)
    contigs = [random_bases(rng, 9000) + "N" * 70 + random_bases(rng, 9000) for _ in range(2)]
    genome = Genome.from_sequences(zip("ab", contigs, strict=True))
    events = plant(genome, rng, dict.fromkeys(Shape, 1), (30, 200), spacing=100, distances=(100, 300))
    donor = make_donor(rng, events, small_variants(genome, rng, 0.01, 0.005, events), 2)
    spelled = [part for each in donor.haplotypes(genome) for bases in each.values() for part in bases.split("N" * 70)]
    found = pairs(genome=genome, donor=donor)

    def words(texts):
        both = [strand for text in texts for strand in (text, revcomp(text))]
        return {strand[start : start + 30] for strand in both for start in range(len(strand) - 29)}

    assert (
        words(bases[100:-100] for bases in spelled) <= words(read for pair in found for read in pair) <= words(spelled)
    )


def test_haplotypes_take_their_shares():
    genome = Genome.from_sequences([("c", CONTIG)])
    snps = small_variants(genome, np.random.default_rng(1), 0.2, 0)
    found = pairs(donor=Donor(2, {}, dict.fromkeys(snps, (False, True))), shares=[0.8, 0.2])
    assert share(size_of(pair) is None for pair in found) == pytest.approx(0.2, abs=0.02)


def test_errors_come_at_the_rate_asked_for_and_at_the_poor_bases():
    genome = Genome.from_sequences([("c", "A" * 20_000)])
    lines = records(library=Library(depth=40, error_rate=0.01, indel_share=0), genome=genome)
    wrong = np.array([np.array(list(read)) != max("AT", key=read.count) for read in lines[1:8000:4]])
    stated = 10 ** (-(np.array([list(text.encode()) for text in lines[3:8000:4]]) - 33) / 10)
    assert wrong.mean() == pytest.approx(0.01, rel=0.1)
    assert wrong[stated > 0.02].mean() == pytest.approx(stated[stated > 0.02].mean(), rel=0.1)


def test_an_indel_shifts_the_rest_of_its_read():
    found = [first for first, _ in pairs(library=Library(depth=20, error_rate=0.002, indel_share=1))]
    starts = ((BOTH_STRANDS.find(read[:15]), BOTH_STRANDS.find(read[-15:])) for read in found)
    shifts = Counter(last - first - 85 for first, last in starts if min(first, last) >= 0)
    assert 70 < shifts[1] < 170 and 70 < shifts[-1] < 170


def test_chimeras_join_distant_places_and_fold_backs_turn_on_the_spot():
    def ends(artefacts):
        for pair in pairs(artefacts):
            if size_of(pair) is None:
                first, second = (BOTH_STRANDS.find(read[:12]) for read in pair)
                yield abs(first - second) < 400

    chimeras, fold_backs = list(ends(Artefacts(chimeras=0.1))), list(ends(Artefacts(fold_backs=0.1)))
    assert 330 < len(chimeras) < 460 and share(chimeras) < 0.1
    assert 330 < len(fold_backs) < 460 and share(fold_backs) > 0.85


def test_a_short_fragment_is_read_through_into_the_adapters():
    short = [pair for pair in pairs(Artefacts(adapters=0.2)) if ADAPTERS[0] in pair[0]]
    assert len(short) == pytest.approx(4000 * 0.2 / 2, rel=0.2)  # half leave room for the whole adapter
    for first, second in short:
        fragment, _, dark = first.partition(ADAPTERS[0])
        assert fragment in BOTH_STRANDS and second.startswith(revcomp(fragment) + ADAPTERS[1]) and set(dark) <= {"G"}


def test_second_reads_go_dark():
    found = pairs(Artefacts(poly_g=0.1))
    assert all(first in BOTH_STRANDS and second.rstrip("G") in BOTH_STRANDS for first, second in found)
    assert share(second not in BOTH_STRANDS for _, second in found) == pytest.approx(0.1, abs=0.02)


def test_only_what_follows_a_long_run_is_garbled():
    contig = f"{CONTIG[:500]}C{'A' * 14}C{CONTIG[500:1000]}C{'A' * 13}C{CONTIG[1000:1500]}"
    lines = records(Artefacts(garbled=1.0), Library(depth=300, error_rate=0), Genome.from_sequences([("c", contig)]))
    garbled, strands = 0, f"{contig} {revcomp(contig)}"
    for read, qualities in zip(lines[1::4], lines[3::4], strict=True):
        end = min((read.index(run) + 14 for run in ("A" * 14, "T" * 14) if run in read), default=100)
        assert read[:end] in strands and set(qualities[:end]) == {"J"}
        assert "J" not in qualities[end:]
        garbled += read not in strands
    assert garbled > 200


def test_pcr_copies_repeat_a_fragment():
    found = pairs(Artefacts(pcr_copies=0.2))
    assert 1 - len(set(found)) / len(found) == pytest.approx(0.2, abs=0.025)


def test_foreign_and_satellite_reads_come_on_top_of_the_depth():
    found = pairs(Artefacts(foreign=0.1, satellites=0.1))
    assert len(found) == 5000 and sum(size_of(pair) is not None for pair in found) == pytest.approx(4000, rel=0.03)
    assert share("GGAATGGAATGGAAT" in one + other for one, other in found) == pytest.approx(0.05, abs=0.012)


def test_satellites_pile_up_on_a_large_reference():
    genome = random_genome(np.random.default_rng(2), [2_100_000])
    found, contig = pairs(Artefacts(satellites=0.5), Library(depth=0.03), genome), genome.fetch("chr1", 0, 2_100_000)
    places = Counter(contig.find(first[:20]) // 100_000 for first, _ in found)
    assert max(count for place, count in places.items() if place >= 0) > 20  # a place has 7 of the donor's own


def test_depth_falls_at_high_gc():
    rich = "".join(np.random.default_rng(3).choice(list("ACGT"), 20_000, p=[0.1, 0.4, 0.4, 0.1]))
    found = pairs(Artefacts(gc_bias=0.2), genome=Genome.from_sequences([("c", CONTIG), ("rich", rich)]))
    usual = sum(first in BOTH_STRANDS for first, _ in found)
    assert (len(found) - usual) / usual == pytest.approx(np.exp(-0.2 * (1.9**2 - 0.4**2)), rel=0.1)


def test_contigs_too_short_for_a_fragment_are_refused():
    with pytest.raises(InputError, match="Lower --fragment-size"):
        pairs(genome=Genome.from_sequences([("c", CONTIG[:90])]))
