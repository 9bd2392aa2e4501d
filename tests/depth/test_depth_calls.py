"""Gains, losses and ploidy from depth, on genomes that are spelled out here."""

import numpy as np
import pytest

from gustafpy.depth.fitting import fit_depth
from gustafpy.depth.segmentation import log_likelihoods, segmented
from gustafpy.model import Kind
from gustafpy.simulate import Library
from tests.family import body, run
from tests.lab import Lab, reads_of
from tests.samples import dna

AUTOSOME, X = dna(260_000, "autosome"), dna(60_000, "x")


def gc_rich(length, share, seed):
    weights = [(1 - share) / 2, share / 2, share / 2, (1 - share) / 2]
    return "".join(np.random.default_rng(seed).choice(list("ACGT"), length, p=weights))


def test_segments_are_found_beside_each_other_and_at_the_edge():
    levels = np.repeat([1, 0.5, 1, 0.5, 1.5, 1, 0], [300, 40, 15, 60, 12, 300, 20])
    counts = np.random.default_rng(1).poisson(100 * levels).astype(float)
    counts[100] = 900  # a repeat
    runs = segmented(log_likelihoods(counts, np.full(len(levels), 100.0), 0.03))
    assert [each.level for each in runs] == [1, 0.5, 1, 0.5, 1.5, 1, 0]
    ends = [300, 340, 355, 415, 427, 727, 747]
    assert all(abs(each.end - end) <= each.doubt for each, end in zip(runs, ends, strict=True))


def test_a_loss_between_two_copies_is_called_by_depth_and_gc_bias_is_not(tmp_path):
    copy, rich = dna(1500, "copy"), [gc_rich(15_000, 0.65, seed) for seed in range(3)]
    left, lost = AUTOSOME[:40_000] + rich[0] + AUTOSOME[40_000:60_000], AUTOSOME[60_000:90_000]
    right = AUTOSOME[90_000:120_000] + rich[1] + AUTOSOME[120_000:150_000] + rich[2] + AUTOSOME[150_000:170_000]
    lab = Lab(tmp_path, chr1=(whole := left + copy + lost + copy + right))
    pairs = reads_of(whole, left + copy + right, library=Library(depth=16, error_rate=0))
    biased = [
        pair
        for n, pair in enumerate(pairs)
        if n % 2 or sum(map("".join(pair).count, "GC")) < 0.575 * len("".join(pair))
    ]
    (call,) = [call for call in lab.run(lab.triage(biased)).call() if call.passed]
    event, genotype = call.event, call.genotypes["sample"]
    assert (event.kind, event.by_depth, genotype.copies, genotype.copy_number) == (Kind.DELETION, True, 1, 1)
    assert abs(event.start - 75_750) < 4000 and abs(event.end - 107_250) < 4000


def test_a_junction_and_its_change_of_depth_are_one_call(tmp_path):
    lab = Lab(tmp_path, chr1=AUTOSOME)
    (call,) = lab.call(AUTOSOME, AUTOSOME[:100_000] + AUTOSOME[70_000:], library=Library(depth=16, error_rate=0))
    assert (call.event.kind, call.event.size, call.passed) == (Kind.TANDEM_DUPLICATION, 30_000, True)
    assert call.genotypes["sample"].copy_number == 3


@pytest.mark.parametrize(
    "covered",
    [{"slice": AUTOSOME[50_000:140_000]}, {f"exon{n}": AUTOSOME[n : n + 900] for n in range(0, 260_000, 6000)}],
    ids=["slice", "capture"],
)
def test_depth_is_no_evidence_unless_the_whole_genome_was_read(tmp_path, covered):
    lab = Lab(tmp_path, chr1=AUTOSOME)
    assert not fit_depth(lab.sequence(covered), lab.genome).shows_steps


@pytest.fixture(scope="module")
def family(tmp_path_factory):
    """The son has his mother's deletion on his only X, and has lost the end of one chr1."""
    folder, carried = tmp_path_factory.mktemp("family"), X[:30_000] + X[31_000:]
    (folder / "ref.fa").write_text(f">chr1\n{AUTOSOME}\n>chrX\n{X}\n")
    people = {
        "son": ({"1": AUTOSOME, "X": carried}, {"1": AUTOSOME[:210_000]}),
        "mother": ({"1": AUTOSOME, "X": carried}, {"1": AUTOSOME, "X": X}),
        "father": ({"1": AUTOSOME, "X": X}, {"1": AUTOSOME}),
    }
    for seed, (name, haplotypes) in enumerate(people.items()):
        reads = [read for pair in reads_of(*haplotypes, library=Library(depth=14), seed=seed) for read in pair]
        (folder / f"{name}.fa").write_text("".join(f">r{n // 2}\n{read}\n" for n, read in enumerate(reads)))
    (folder / "sheet.tsv").write_text("sample\treads\n" + "".join(f"{name}\t{name}.fa\n" for name in people))
    (folder / "ped").write_text("f son father mother 0\nf father 0 0 0\nf mother 0 0 0\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for name in people:
            run("extract", f"{name}.fa", "--sample", name, "--ref", "ref.fa", "-t", 1, "-o", f"{name}.e")
        run("discover", *(f"{name}.e" for name in people), "--ref", "ref.fa", "-t", 1, "-o", "sites")
        for name in people:
            run("weigh", "sites", f"{name}.e", "--ref", "ref.fa", "-t", 1, "-o", name)
        yield folder


def joined(*options):
    return run("join", "sites", "son", "mother", "father", "--ref", "ref.fa", *options)


def values(vcf, key):
    rows = [line.split("\t") for line in body(vcf)[1:] if "\tPASS\t" in line]
    return {row[0]: [sample.split(":")[row[8].split(":").index(key)] for sample in row[9:]] for row in rows}


def test_a_son_has_his_x_from_his_mother_and_the_stages_agree_with_call(family):
    staged = joined("--ped", "ped", "--copy-number", "staged.bedgraph")
    assert values(staged.out, "GT") == {"chr1": ["0/1", "0/0", "0/0"], "chrX": ["1", "0/1", "0"]}
    assert values(staged.out, "DN") == {"chr1": ["1", "0", "0"], "chrX": ["0", "0", "0"]}
    assert values(staged.out, "CN")["chr1"] == ["1", "2", "2"] and "SVCLAIM=D;" in staged.out
    assert [line for line in staged.err.splitlines() if "ploidy" in line] == [f"ploidy  2, chrX {n}" for n in (1, 2, 1)]
    reads = ("--samples", "sheet.tsv", "--ref", "ref.fa", "--ped", "ped", "-t", 1)
    run("call", *reads, "--copy-number", "whole.bedgraph", "--report", "page.html", "-o", "calls.vcf")
    assert body((family / "calls.vcf").read_text()) == body(staged.out)
    track = (family / "whole.bedgraph").read_text()
    assert track == (family / "staged.bedgraph").read_text()
    son = [line.split("\t") for line in track.split("track")[1].splitlines()[1:]]
    assert [(row[0], round(float(row[3]))) for row in son] == [("chr1", 2), ("chr1", 1), ("chrX", 1)]
    assert '"marks":[["DEL1","Loss of about' in (family / "page.html").read_text()
    assert values(run("genotype", "calls.vcf", *reads).out, "GT") == values(staged.out, "GT")


def test_a_stated_sex_or_region_holds_over_depth(family):
    (family / "sexes").write_text("f son 0 0 2\nf father 0 0 1\nf mother 0 0 2\n")
    assert values(joined("--ped", "sexes").out, "GT")["chrX"] == ["1/1", "0/1", "0"]
    (family / "ploidy.bed").write_text("chrX\t0\t40000\t2\tfather\n")
    assert values(joined("--ploidy-bed", "ploidy.bed").out, "GT")["chrX"] == ["1", "0/1", "0/0"]


def test_a_given_ploidy_holds_everywhere(family):
    run("weigh", "sites", "son.e", "--ref", "ref.fa", "--ploidy", 2, "-t", 1, "-o", "diploid")
    assert values(run("join", "sites", "diploid", "--ref", "ref.fa").out, "GT")["chrX"] == ["1/1"]


def test_gains_and_losses_that_cover_most_of_a_genome_are_not_taken_for_noise(tmp_path):
    lab, changed = Lab(tmp_path, chr1=AUTOSOME), AUTOSOME[:10_000] + AUTOSOME[105_000:235_000] + AUTOSOME[140_000:]
    depth = fit_depth(lab.sequence(AUTOSOME, changed, library=Library(depth=16, error_rate=0)), lab.genome)
    assert depth.unevenness < 0.15 and depth.drift < 3
    assert [each.level for each in depth.segments()] == [1, 0.5, 1, 1.5, 1]
