"""The compare, merge and simulate commands."""

import json
from itertools import permutations

import dnaio
import numpy as np
import pysam
import pytest

from gustafpy import events
from gustafpy.cli import main
from gustafpy.genome.fasta import read_reference
from gustafpy.model import Region
from gustafpy.simulate import apply_events, random_bases
from gustafpy.vcf.read import read_variants

RNG = np.random.default_rng(3)
BASES = random_bases(RNG, 1000) + random_bases(RNG, 60) * 5 + random_bases(RNG, 4000)  # a repeat at 1000-1300


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ref.fa").write_text(f">c\n{BASES}\n")

    def run(arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main(arguments.split())
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed.err if status else printed.out

    return run


@pytest.fixture
def vcf(tmp_path):
    def vcf(name, *deletions, samples="S"):
        """Each deletion is a start, an end, and perhaps genotypes and a filter."""
        lines = ["##fileformat=VCFv4.2", f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {samples}"]
        for start, end, *rest in deletions:
            genotypes, filters = (*rest, *("0/1", "PASS")[len(rest) :])
            lines.append(f"c {start} d{end} N <DEL> . {filters} END={end} GT {genotypes}")
        (tmp_path / name).write_text("\n".join(lines).replace(" ", "\t") + "\n")

    return vcf


@pytest.fixture
def scored(run, vcf):
    vcf("truth.vcf", (1000, 1060), (2000, 2300), (3000, 3040))
    vcf(
        "calls.vcf",
        (1202, 1260),
        (2000, 2300, "1/1"),
        (2001, 2300),
        (4000, 4100),
        (4001, 4100),
        (3000, 3040, "0/1", "Low"),
    )
    return lambda options="": json.loads(run(f"compare calls.vcf truth.vcf --ref ref.fa --json {options}"))


def test_counts_by_kind_and_size(scored):
    result = scored("--overlap")
    assert set(result) == {"DEL", "INS", "INV", "DUP", "DUP:TANDEM", "TRA", "BND", "ALL"}
    expected = {"tp": 2, "fp": 2, "fn": 1, "similar_positives": 1, "fp_components": 1, "exact": 1, "overlap_tp": 1}
    assert expected.items() <= result["DEL"].items()
    assert (result["ALL"]["precision"], result["ALL"]["genotype_agreement"]) == (2 / 3, 0.5)
    assert {sizes: row["tp"] for sizes, row in result["DEL"]["sizes"].items()} == {"1-49": 0, "50-199": 1, "200-999": 1}
    assert result["ALL"]["left_out"] == {"calls": {"a FILTER other than PASS": 1}, "truth": {}}


@pytest.mark.parametrize(
    ("options", "counts"),
    [
        ("-k 0", (1, 4, 2)),
        ("-k 2 --truth-k 0", (2, 2, 1)),
        ("--include-filtered", (3, 2, 0)),
        ("--min-size 60 --max-size 90", (1, 0, 0)),
        ("--regions confident.bed", (1, 0, 1)),
    ],
)
def test_options_change_what_counts(scored, tmp_path, options, counts):
    (tmp_path / "confident.bed").write_text("c\t1500\t4050\n")
    assert tuple(scored(options)["ALL"][name] for name in ("tp", "fp", "fn")) == counts


def test_records_sweep_and_table(scored, run, tmp_path):
    assert scored("--truth-k 0 --sweep k.png --records out")["ALL"]["sufficient_k"] == 10
    assert (tmp_path / "k.png").read_bytes().startswith(b"\x89PNG")
    texts = {path.stem: path.read_text() for path in (tmp_path / "out").iterdir()}
    counts = {name: text.count("\t<DEL>\t") for name, text in texts.items()}
    assert counts == {"tp-calls": 2, "tp-truth": 2, "fp": 2, "fn": 1, "sp": 1, "sn": 0, "left-out": 0}
    assert "END=1260;MATCH_ID=d1060;MATCH_CORRECTION=2;MATCH_SHIFT=200\t" in texts["tp-calls"]
    assert "calls\t8\ta FILTER other than PASS\tLow" in texts["left-out"]
    first_row = run("compare calls.vcf truth.vcf --ref ref.fa").splitlines()[1]
    assert first_row.split()[:10] == ["DEL", "all", "2", "2", "1", "1", "0", "1", "1", "0.667"]


def test_one_sample_of_several(run, vcf):
    vcf("family.vcf", (2000, 2300, "0/1 0/0"), (3000, 3100, "0/0 1/1"), samples="A B")
    vcf("none.vcf")
    assert json.loads(run("compare family.vcf family.vcf --ref ref.fa --json --sample B"))["ALL"]["tp"] == 1
    assert json.loads(run("compare none.vcf family.vcf --ref ref.fa --json"))["ALL"]["fn"] == 2
    assert "no sample 'C'" in run("compare family.vcf family.vcf --ref ref.fa --sample C", status=1)


def test_merge_names_files_and_samples_in_any_order(run, vcf, tmp_path):
    vcf("a.vcf", (1000, 1060), (2000, 2300))
    vcf("b.vcf", (1202, 1260, "1/1 0/0"), samples="S T")
    (tmp_path / "c.bed").write_text("c\t1120\t1180\tknown\n")
    (text,) = {run(f"merge {' '.join(files)} --ref ref.fa") for files in permutations(["a.vcf", "b.vcf", "c.bed"])}
    (tmp_path / "out.vcf").write_text(text)
    with pysam.VariantFile("out.vcf") as merged:
        first, second = merged
    assert first.info["FILES"] == ("a.vcf", "b.vcf", "c.bed") and second.info["FILES"] == ("a.vcf",)
    assert first.info["IDS"] == ("a.vcf:d1060", "c.bed:known", "b.vcf:d1260")
    assert first.info["SAMPLES"] == ("a.vcf:S", "b.vcf:S")
    assert [sample["GT"] for sample in first.samples.values()] == [(0, 1), (1, 1), (0, 0)]
    genome = read_reference("ref.fa")
    expected = events.replacement(genome, Region("c", 1120, 1180))
    assert (first.pos, first.stop, first.info["HOMSEQ"]) == (
        expected.start,
        expected.end,
        expected.junctions[0].homology,
    )


def test_a_chain_of_neighbours_is_not_one_allele(run, vcf):
    vcf("chain.vcf", *((2000, end) for end in range(2300, 2400, 15)))
    records = [line for line in run("merge chain.vcf --ref ref.fa -k 10").splitlines() if line[0] != "#"]
    assert len(records) == 4 and all("MERGED=1;" in line or "MERGED=2;" in line for line in records)


def test_the_alts_of_one_record_stay_apart(run, tmp_path):
    (tmp_path / "two.vcf").write_text("c\t2000\t.\tN\t<DEL>,<DEL>\t.\t.\tSVLEN=-100,-104\n")
    assert run("merge two.vcf --ref ref.fa").count("MERGED=1;") == 2


def test_a_simulated_truth_spells_the_donor_and_survives_merging(run, tmp_path):
    for folder in ("one", "two"):
        run(f"simulate -o {folder} --ploidy 1 --depth 1 --snp-rate 0 --indel-rate 0")
    assert all(
        path.read_bytes() == (tmp_path / "two" / path.name).read_bytes() for path in (tmp_path / "one").iterdir()
    )
    genome = read_reference("one/ref.fa")
    truth = [variant.event for variant in read_variants("one/truth.vcf", genome).variants]
    with dnaio.open("one/donor.fa") as donor:
        assert {contig.name: contig.sequence for contig in donor} == apply_events(genome, truth)
    run("merge one/truth.vcf two/truth.vcf --ref one/ref.fa -o merged.bcf")
    result = json.loads(run("compare merged.bcf one/truth.vcf --ref one/ref.fa -k 0 --json"))["ALL"]
    assert (result["same_kind"], result["fp"], result["similar_positives"]) == (25, 0, 0)


def test_simulate_in_a_given_genome(run, tmp_path):
    run("simulate -o out --ref ref.fa --shapes deletion=2 --single --read-length 50 --depth 10 --snp-rate 0.01")
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"donor.fa", "reads.fq", "small.vcf", "truth.vcf"}
    with pysam.VariantFile("out/small.vcf") as small:
        refs = [(record.ref, BASES[record.start : record.stop]) for record in small]
    assert len(refs) > 20 and all(given == found for given, found in refs)
    assert "no room" in run("simulate -o full --ref ref.fa --events 50", status=1)
    assert "--shapes takes" in run("simulate -o full --shapes circle", status=1)
    assert not (tmp_path / "full").exists()


@pytest.mark.parametrize(
    ("given", "alt", "claim"),
    [
        (["<DUP> SVCLAIM=D;IMPRECISE;CIPOS=-50,50"], "<DUP>", ("D",)),
        (["<DEL> SVCLAIM=D"], "<DEL>", ("D",)),
        (["<DEL> SVCLAIM=J"], "<DEL>", ("J",)),
        (["<DUP> SVCLAIM=D", "<DUP:TANDEM> SVCLAIM=J"], "<DUP:TANDEM>", ("DJ",)),
        (["<DUP> SVCLAIM=D", "<DUP:TANDEM> SVTYPE=DUP"], "<DUP:TANDEM>", None),
        (["<DUP> SVCLAIM=DJ;TARGETPOS=c:4000"], "<DUP>", None),
    ],
)
def test_merging_keeps_what_records_claim(run, tmp_path, given, alt, claim):
    lines = (f"c 2000 . N {row.replace(' ', ' . PASS END=3000;')}\n" for row in given)
    (tmp_path / "in.vcf").write_text("##fileformat=VCFv4.4\n" + "".join(lines).replace(" ", "\t"))
    run("merge in.vcf --ref ref.fa -o once.vcf")
    run("merge once.vcf --ref ref.fa -o twice.vcf")
    for name in ("once.vcf", "twice.vcf"):
        with pysam.VariantFile(name) as merged:
            assert [(record.alts, record.info.get("SVCLAIM")) for record in merged] == [((alt,), claim)]
