"""Libraries as they come off an instrument, with their artefacts."""

import numpy as np
import pytest

from gustafpy import events
from gustafpy.dna import revcomp
from gustafpy.model import Region
from gustafpy.simulate import Library, Shape, apply_events, random_bases
from gustafpy.simulate.reads import Read
from tests.family import run
from tests.inputs.cases import Fragment, both_ends, case_of, each_read, make_case, perfect, sequenced
from tests.inputs.mapped import mapped, save

ADAPTERS = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCACGATCTCGTATGCCGTCTTCTGCTTG", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGTAGATCT"


def support(call):
    genotype = call.genotypes["sample"]
    return genotype.split_reads[1] + genotype.pairs[1]


def through_adapters(name, molecule, length=150):
    """Two-colour instruments read G once the template has ended."""
    strands = zip((molecule, revcomp(molecule)), ADAPTERS, strict=True)
    return Fragment(name, tuple(perfect((bases + adapter).ljust(length, "G")[:length]) for bases, adapter in strands))


@pytest.mark.parametrize("pairs", [0, 20], ids=["single-end", "a few pairs"])
def test_split_reads_alone_give_the_calls(clean, tmp_path, pairs):
    singles = [
        Fragment(f"{name}x{n}x", (read,)) for name, reads in clean.fragments[pairs:] for n, read in enumerate(reads)
    ]
    file = save(tmp_path / "reads.bam", mapped(clean.ref, clean.fragments[:pairs] + singles), clean.genome.lengths)
    assert clean.passed(clean.call(file)) == clean.expected
    assert "too few pairs" in run("call", file, "--ref", clean.ref).err


def test_each_library_of_a_file_has_its_own_statistics(clean, tmp_path):
    libraries = {
        "short": Library(depth=10),
        "wide": Library(depth=10, fragment_mean=600, fragment_sd=50),
        "jumping": Library(depth=10, fragment_mean=2000, fragment_sd=150, outward=True),
    }
    lines = []
    for seed, (name, library) in enumerate(libraries.items()):
        fragments = case_of(tmp_path, clean.genome, clean.truth, library, seed=seed).fragments
        lines += mapped(clean.ref, [each._replace(name=name + each.name) for each in fragments], group=name)
    file = save(tmp_path / "reads.bam", lines, clean.genome.lengths, dict.fromkeys(libraries, "sample"))
    rows = [
        line.split() for line in run("call", file, "--ref", clean.ref).err.splitlines() if line.startswith("library")
    ]
    assert {row[1]: (row[2], int(row[6])) for row in rows} == {
        f"{name}:": ("outward" if library.outward else "inward", pytest.approx(library.fragment_mean, rel=0.05))
        for name, library in libraries.items()
    }
    assert clean.passed(clean.call(file)) == clean.expected


def test_overlapping_mates_of_250_bases(tmp_path):
    case = make_case(tmp_path, 2, Library(250, 40, fragment_mean=380, fragment_sd=60))
    assert case.passed(case.calls) == case.expected and all(call.passed for call in case.calls)


@pytest.mark.parametrize("size", [90, 150, 190])
def test_a_fragment_whose_mates_both_cross_a_junction_votes_once(clean, size):
    deletion = events.replacement(clean.genome, Region("chr1", 9000, 9400))
    donor = apply_events(clean.genome, [deletion])["chr1"]
    starts = [deletion.start - size // 2 + shift for shift in range(-12, 12, 3)]
    crossing = [through_adapters(f"x{start}", donor[start : start + size]) for start in starts]
    (call,) = clean.call(sequenced([clean.contigs], Library(150, 10, fragment_mean=250)) + crossing)
    assert call.event == deletion and support(call) == len(crossing)


def test_fragments_shorter_than_a_read_make_no_false_call(clean, tmp_path):
    molecules = case_of(tmp_path, clean.genome, clean.truth, Library(140, 30, False, length_sd=45)).fragments
    rng = np.random.default_rng(0)
    cut = [(name, read.bases[: rng.integers(25, 100) if rng.random() < 0.2 else None]) for name, (read,) in molecules]
    calls = clean.call([through_adapters(name, bases) for name, bases in cut])
    assert clean.passed(calls) == clean.expected and all(call.passed for call in calls)


@pytest.mark.parametrize("repeat", [False, True], ids=["plain reference", "with a G repeat"])
def test_poly_g_tails_make_no_false_call(clean, tmp_path, repeat):
    rng = np.random.default_rng(0)

    def darkened(read):
        return read._replace(bases=read.bases[: rng.integers(0, 90) if rng.random() < 0.15 else 100].ljust(100, "G"))

    extra = f">chr3\n{random_bases(rng, 500)}{'G' * 70}{random_bases(rng, 500)}\n" * repeat
    (tmp_path / "ref.fa").write_text(clean.ref.read_text() + extra)
    calls = clean.call(each_read(darkened, clean.fragments), ref=tmp_path / "ref.fa")
    assert clean.passed(calls) == clean.expected and all(call.passed for call in calls)


def test_reads_with_n(clean):
    rng = np.random.default_rng(0)

    def blotted(read):
        unknown = rng.random(100) < (1 if rng.random() < 0.02 else 0.01)
        unknown[40] = True  # a failed cycle
        return Read(*("".join(np.where(unknown, mark, list(text))) for mark, text in zip("N#", read, strict=True)))

    assert clean.passed(clean.call(each_read(blotted, clean.fragments))) == clean.expected


@pytest.mark.parametrize("errors", [False, True], ids=["exact", "with errors"])
def test_pcr_copies_of_a_chimera_vote_once_unless_it_is_an_amplicon(clean, errors):
    chimera = clean.contigs["chr1"][8000:8050] + clean.contigs["chr1"][9500:9750]
    copies = [
        both_ends(f"copy{at}", chimera[:at] + revcomp(chimera[at]) + chimera[at + 1 :] if errors else chimera)
        for at in (0, 2, 20, 30, 70, 80, 90, 210, 230, 250, 270, 299)
    ]
    assert [call.event for call in clean.call(clean.fragments + copies)] == [call.event for call in clean.calls]
    (call,) = (call for call in clean.call(clean.fragments + copies, amplicon=True) if 8000 < call.event.start < 8100)
    assert call.passed and support(call) == len(copies)


def test_an_amplicon_gives_the_share_of_its_reads(clean):
    """Every read runs from primer to primer, as after editing with CRISPR."""
    deletion = events.replacement(clean.genome, Region("chr1", 8080, 8125))
    alleles = clean.contigs["chr1"][8000:8260], apply_events(clean.genome, [deletion])["chr1"][8000:8215]
    fragments = [both_ends(f"r{number}", alleles[number % 5 == 0], 150) for number in range(1000)]
    (call,) = clean.call(fragments, amplicon=True)
    assert call.passed and call.event == deletion
    assert call.genotypes["sample"].fraction == pytest.approx(0.2, abs=0.02)


def test_a_phage_in_single_reads_of_35_bases_with_many_errors(tmp_path):
    library = Library(35, 200, paired=False, error_rate=0.02)
    shapes = [Shape.DELETION, Shape.INVERSION, Shape.TANDEM, Shape.COPY_DOWNSTREAM, Shape.MOVE]
    case = make_case(tmp_path, 3, library, [12_000], shapes, ploidy=1)
    assert case.passed(case.call(ploidy=1)) == case.expected


def test_a_tumour_with_events_in_15_per_cent_of_its_molecules(clean):
    tumour = sequenced([apply_events(clean.genome, clean.truth)], Library(depth=12), 1, "t")
    calls = clean.call(tumour + sequenced([clean.contigs], Library(depth=68), 2))
    assert clean.passed(calls).keys() == clean.expected.keys()
    assert [call.genotypes["sample"].fraction for call in calls] == [pytest.approx(0.15, abs=0.08)] * len(calls)
