"""What triage learns of a sample, and that neither order nor sharding changes it."""

from dataclasses import replace

import numpy as np
import pytest

from gustafpy.dna import decode, revcomp
from gustafpy.errors import InputError
from gustafpy.evidence.coverage import mean_depth
from gustafpy.reads.inputs import Input
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.simulate import Library
from gustafpy.triage.diagnosis import placed_share
from gustafpy.triage.extract import extract, join_shards
from tests.lab import HIFI, NOISY, Lab, changed, mates, reads_of
from tests.repeats.arrays import haplotype, units
from tests.samples import dna

REF = dna(30_000, "extract")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return Lab(tmp_path_factory.mktemp("extract"), chr1=REF)


def records(evidence):
    discordant = evidence.discordant(0, 2**40)
    reads = discordant.sequences()
    return (
        evidence.spans(0, 2**40).tolist(),
        discordant.rows["reads"].tolist(),
        [reads[n].tolist() for n in range(len(reads))],
    )


@pytest.mark.parametrize(("mean", "deviation", "outward"), [(300, 30, False), (3000, 300, False), (3000, 300, True)])
def test_the_library_is_learnt(lab, mean, deviation, outward):
    sample = lab.sequence(
        REF, library=Library(depth=10, fragment_mean=mean, fragment_sd=deviation, outward=outward)
    ).sample
    (library,) = sample.libraries
    assert (sample.preset, sample.read_length, sample.placed, library.outward) == ("short", 100, sample.reads, outward)
    assert library.lengths.median == pytest.approx(mean, rel=0.01)
    assert library.lengths.spread == pytest.approx(deviation, rel=0.12)
    assert sample.depth == pytest.approx(10, rel=0.15)


@pytest.mark.parametrize(("library", "preset"), [(HIFI, "hifi"), (NOISY, "noisy")], ids=["hifi", "noisy"])
def test_long_reads_are_recognised_and_mostly_agree(lab, library, preset):
    evidence = lab.sequence(REF, library=replace(library, depth=6))
    assert (evidence.sample.preset, evidence.sample.placed) == (preset, evidence.sample.reads)
    assert mean_depth(evidence, 0, lab.genome.size) * lab.genome.size / len(REF) == pytest.approx(6, rel=0.15)


@pytest.mark.parametrize("fasta", [False, True])
@pytest.mark.parametrize(
    ("errors", "accurate"), [(0.002, True), (0.01, True), (0.02, False), (0.04, False), (0.15, False)]
)
def test_long_reads_are_told_apart_by_their_errors(lab, errors, accurate, fasta):
    sample = lab.sequence(REF, library=Library.long(3000, 3, errors), fasta=fasta).sample
    assert sample.preset == ("noisy" if not accurate else "contigs" if fasta else "hifi")


@pytest.mark.parametrize("snp_every", [25, 3000])
def test_a_draft_is_taken_for_contigs_and_placed_by_its_bases(lab, caplog, snp_every):
    strain = changed(REF, range(7, len(REF), snp_every))
    foreign = [dna(1100, number) for number in range(5)] + [dna(45, number) for number in range(100)]
    contigs = [(bases,) for bases in (*foreign, strain[:12_000], revcomp(strain[12_000:]))]
    whole = lab.triage(contigs, fasta=True)
    assert whole.sample.preset == "contigs" and not caplog.text
    assert placed_share(whole.sample) == pytest.approx(0.75, abs=0.01)
    assert join_shards([whole], lab.genome, lab.folder / "draft", 1, Progress()).sample == whole.sample


def test_lanes_of_unlike_long_reads_get_a_warning(lab, caplog):
    shards = [lab.sequence(REF, library=replace(library, depth=2)) for library in (HIFI, NOISY)]
    join_shards(shards, lab.genome, lab.folder / "unlike", 1, Progress())
    assert "fit the preset 'noisy', but are judged as 'hifi'" in caplog.text


def test_amplicons_get_a_warning_that_names_the_option(lab, caplog):
    copies = [mates(REF[start : start + 250]) for start in (1000, 5000)] * 100
    lab.triage(copies, amplicon=True)
    lab.triage(reads_of(REF, library=Library(depth=3)) * 2)
    assert not caplog.text
    lab.triage(copies)
    assert "99.0% of the fragments" in caplog.text and "--amplicon" in caplog.text


def test_errors_are_counted_by_position_as_sequenced(lab):
    reads = [strand(REF[start : start + 101]) for start in range(0, 20_000, 100) for strand in (str, revcomp)]
    fragments = [(changed(read[:100], [80]),) for read in reads] + [(read[:30] + read[31:],) for read in reads]
    bases, mismatches, indels = np.array(lab.triage(fragments).sample.errors)
    assert bases[:90].tolist() == [800] * 90
    assert mismatches[80] == mismatches.sum() == 400
    assert indels[22:38].sum() == indels.sum() == 400


@pytest.mark.parametrize(("amplicon", "kept"), [(False, 2), (True, 6)])
def test_copies_of_one_molecule_are_marked(lab, amplicon, kept):
    whole, split = REF[1000:1300], REF[2000:2070] + REF[2200:2430]
    copies = [mates(copy) for bases in (whole, split) for copy in (bases, revcomp(bases), changed(bases, [20]))]
    evidence = lab.triage(copies, amplicon=amplicon)
    assert len(evidence.spans(0, 2**40)) + len(evidence.discordant(0, 2**40)) == kept


def test_the_rate_of_chimeras_is_measured(lab):
    chimeras = [mates(REF[start : start + 60] + dna(240, start)) for start in range(500, 29_500, 290)]
    sample = lab.triage(reads_of(REF) + chimeras).sample
    assert sample.chimera_share == pytest.approx(100 / 4600, rel=0.2)


def test_order_threads_and_shards_change_nothing(lab):
    fragments = reads_of(REF, REF[:9000] + dna(600, "new") + REF[20_000:], library=Library(depth=10))
    whole = lab.triage(fragments)
    shards = [lab.triage(fragments[shard::3]) for shard in range(3)]
    for other in (
        lab.triage(fragments[::-1], threads=2),
        join_shards(shards, lab.genome, lab.folder / "joined", 1, Progress()),
    ):
        assert other.sample == whole.sample
        assert records(other) == records(whole)


def test_one_sample_may_not_mix_short_and_long_reads(lab):
    inputs = [Input(lab.folder / name) for name in ("short.fa", "long.fa")]
    for files, length in zip(inputs, (100, 5000), strict=True):
        files.reads.write_text(f">read\n{REF[:length]}\n")
    with pytest.raises(InputError, match=r"long\.fa.*both short and long"):
        extract("s", inputs, lab.reference, Settings(), lab.folder / "mixed", Progress())


def test_reads_of_another_organism_get_a_warning(lab, caplog):
    lab.sequence(dna(1000, "foreign"))
    assert "0.0% of the reads were placed" in caplog.text


def test_only_in_a_long_repeat_does_a_concordant_fragment_keep_its_bases(tmp_path):
    bases = haplotype(units(20, 1))
    fragments = [mates(changed(bases[at : at + 300], errors)) for at in (1000, 4200) for errors in ([], [50])]
    evidence = Lab(tmp_path, chr1=bases).triage(fragments)
    assert len(evidence.spans(0, 2**40, without=0)) == 4 and not len(evidence.discordant(0, 2**40))
    reads = evidence.discordant(0, 2**40, without=0).sequences()
    assert [decode(reads[index]) for index in range(len(reads))] == list(fragments[3])
