"""Options, several samples, and the other commands that read reads or a reference."""

import gzip
import shutil
from dataclasses import replace

import pytest

from gustafpy.simulate import Library
from tests.family import body, refusal, run
from tests.inputs.cases import case_of, fastq, mate_files, records
from tests.inputs.mapped import mapped, save
from tests.samples import fasta, saved


def cuts(call):
    return [end.locus for junction in call.event.junctions for end in junction.breakends]


def unnumbered(calls):
    return [replace(call, id="") for call in calls]


def test_exclude_drops_the_events_with_a_cut_there_and_no_other(clean, tmp_path):
    bed = saved(tmp_path / "gaps.bed", "track name=gaps\r\nchr1\t5000\t6000\r\nchr1\t5500\t6100\r\nchr2\t0\t2000\r\n")
    spans = {"chr1": range(5000, 6100), "chr2": range(2000)}
    kept = [call for call in clean.calls if not any(pos in spans[contig] for contig, pos in cuts(call))]
    assert unnumbered(clean.call(exclude=bed)) == unnumbered(kept) and 0 < len(kept) < len(clean.calls)


@pytest.mark.parametrize("form", ["fq", "bam"])
@pytest.mark.parametrize(("contig", "first", "last"), [("chr2", 1, 5000), ("chr1", 2000, 4000), ("chr1", 5600, 5800)])
def test_region_keeps_the_events_with_a_cut_there(clean, bam, form, contig, first, last):
    """Each region holds only some of an event's breakpoints."""
    kept = [call for call in clean.calls if any(name == contig and first <= pos <= last for name, pos in cuts(call))]
    calls = clean.call(bam if form == "bam" else None, region=f"{contig}:{first}-{last}")
    assert clean.passed(calls) == clean.passed(kept) and kept


def test_regions_that_tile_the_genome_lose_no_event(clean, bam):
    regions = ["chr1:1-2700", "chr1:2701-6520", "chr1:6521-11000", "chr2"]
    assert clean.passed(call for region in regions for call in clean.call(bam, region=region)) == clean.expected


@pytest.fixture(scope="module")
def two_samples(clean, tmp_path_factory):
    """The lines of two samples, the second of which has only the first's homozygous events, once."""
    truth = {event: copies - 1 for event, copies in clean.truth.items()}
    other = case_of(tmp_path_factory.mktemp("other"), clean.genome, truth, Library(125, fragment_mean=400), seed=9)
    lines = {name: mapped(clean.ref, case.fragments, group=name) for name, case in (("a", clean), ("b", other))}
    return lines, {"Ann": clean.expected, "Bo": other.expected}


@pytest.mark.parametrize("layout", ["a file each", "one file", "one sample in two files"])
def test_samples_are_told_apart_by_their_read_groups(clean, two_samples, tmp_path, layout):
    (lines, expected), groups = two_samples, {"a": "Ann", "b": "Bo"}
    halves = [[line for line in lines["a"] if int(line.name[1:]) % 2 == half] for half in (0, 1)]
    parts = {
        "a file each": [lines["a"], lines["b"]],
        "one file": [lines["a"] + lines["b"]],
        "one sample in two files": [halves[0], lines["b"], halves[1]],
    }[layout]
    files = [
        save(
            tmp_path / f"{number}.bam",
            part,
            clean.genome.lengths,
            {g: groups[g] for g in sorted({line.tags["RG"] for line in part})},
        )
        for number, part in enumerate(parts)
    ]
    calls = clean.call(files)
    assert {name: clean.passed(calls, name) for name in calls[0].genotypes} == expected


def test_lanes_may_mix_fastq_and_bam(clean, tmp_path):
    mate_files(tmp_path, clean.fragments[:1200])
    save(tmp_path / "lane.bam", mapped(clean.ref, clean.fragments[1200:]), clean.genome.lengths)
    sheet = saved(tmp_path / "sheet.tsv", "sample\treads\tmates\nsample\tr1.fq\tr2.fq\nsample\tlane.bam\n")
    assert records("--samples", sheet, "--ref", clean.ref) == clean.records


@pytest.fixture(scope="module")
def awkward(clean, lines, tmp_path_factory):
    """The clean reference and reads, saved in many awkward ways at once."""
    folder = tmp_path_factory.mktemp("awkward") / "my data"
    folder.mkdir()

    def from_windows(text):
        return gzip.compress(text.lower().replace("\n", "\r\n").rstrip().encode("utf-8-sig"), 1)

    reads = fastq(clean.fragments, header="{name}/{mate}").replace("\n", "\r\n").encode("utf-8-sig")
    cram = save(folder / "reads.cram", lines, clean.genome.lengths, ref=shutil.copy(clean.ref, folder))
    files = {"fq": saved(folder / "reads.txt", gzip.compress(reads, 1)), "cram": cram}
    return saved(folder / "genome", from_windows(fasta(clean.contigs))), files


@pytest.mark.parametrize("form", ["fq", "cram"])
def test_genotype_takes_the_same_forms(clean, awkward, tmp_path, form):
    (ref, files), sites = awkward, tmp_path / "sites.vcf"
    run("call", clean.reads, "--ref", clean.ref, "-t", 1, "-o", sites)
    plain = run("genotype", sites, clean.reads, "--ref", clean.ref, "-t", 1).out
    saved(sites, sites.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert body(run("genotype", sites, files[form], "--ref", ref, "-t", 1).out) == body(plain)


@pytest.mark.parametrize("form", ["fq", "cram"])
def test_index_and_extract_take_the_same_forms(clean, awkward, tmp_path, form):
    (ref, files), (index, evidence, sites, tallies) = awkward, (tmp_path / name for name in "iest")
    run("index", ref, "-o", index)
    run("extract", files[form], "--ref", index, "-t", 1, "-o", evidence)
    run("discover", evidence, "--ref", index, "-t", 1, "-o", sites)
    run("weigh", sites, evidence, "--ref", index, "-t", 1, "-o", tallies)
    assert body(run("join", sites, tallies, "--ref", index).out) == clean.records


@pytest.mark.parametrize("form", ["fq", "cram"])
def test_explain_takes_the_same_forms(clean, lines, awkward, form):
    (ref, files), name = awkward, next(line.name for line in lines if "SA" in line.tags)
    plain = run("explain", clean.reads, "--ref", clean.ref, "--read", name).out
    assert run("explain", files[form], "--ref", ref, "--read", name).out == plain and name in plain


@pytest.mark.parametrize("command", ["genotype", "extract", "explain", "index"])
def test_other_commands_refuse_a_truncated_file_and_leave_nothing(clean, tmp_path, command):
    cut = saved(
        tmp_path / "cut", gzip.compress((clean.ref if command == "index" else clean.reads).read_bytes(), 1)[:-99]
    )
    before = {"genotype": [saved(clean.folder / "sites.bed", "chr1\t100\t300\tDEL\n")], "explain": ["--read", "none"]}
    ref = [] if command == "index" else ["--ref", clean.ref]
    assert "truncated" in refusal(command, *before.get(command, []), cut, *ref, "-o", tmp_path / "out.vcf")
    assert list(tmp_path.iterdir()) == [cut]


def test_an_event_that_leaves_the_part_of_a_large_bam_that_was_read_is_not_misjudged(clean, bam, monkeypatch):
    """The copy's target is on another contig. It may be doubted, but what passes must be true."""
    monkeypatch.setattr("gustafpy.triage.extract.READ_WHOLE", 0)
    calls = clean.call(bam, region="chr2")
    assert len(calls) == 2 and clean.passed(calls).items() <= clean.expected.items() and clean.passed(calls)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("call a.bam b.bam --normal a.bam --normal b.bam", "--normal"),
        ("join sites a b --normal=a --normal=b", "--normal"),
        ("extract a.bam -o out -t 1 --threads 2", "--threads"),
        ("compare a.vcf b.vcf --sample a --sample b", "--sample"),
    ],
)
def test_an_option_of_one_value_is_refused_when_given_twice(arguments, named):
    outcome = run(*arguments.split(), "--ref", "ref.fa", status=2)
    assert f"{named} takes one value, but is given 2 times" in outcome.err


def test_a_tmp_dir_that_does_not_exist_yet_is_made(clean, tmp_path):
    scratch = tmp_path / "scratch" / "mine"
    assert clean.call(tmp_dir=scratch) == clean.calls and list(scratch.iterdir()) == []
