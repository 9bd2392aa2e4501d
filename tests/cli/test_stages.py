"""extract, discover, weigh and join: the same records as one call, and refusals of files that do not belong."""

import re
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gustafpy.errors import InputError
from gustafpy.evidence import file as evidence_format
from gustafpy.evidence.file import Evidence
from gustafpy.genome.index_file import StoredIndex
from gustafpy.pipeline import discover
from gustafpy.pipeline import files as sites_format
from gustafpy.pipeline.files import SitesFile, read_tallies
from tests.family import body, refusal, run
from tests.samples import mutations

TALLIES = ["child.tallies", "father.tallies", "mother.tallies"]


@pytest.fixture
def here(family, staged, tmp_path, monkeypatch):
    """Work among copies of the stages' files."""
    shutil.copytree(staged, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("style", ["events", "breakends"])
def test_the_stages_give_the_records_of_one_call(family, here, style):
    shared = ("--ped", family.folder / "family.ped", "--style", style)
    called = run("call", "--samples", family.folder / "samples.csv", "--ref", family.ref, "-t", 2, *shared).out
    joined = run("join", "sites", *TALLIES, "--ref", "index", *shared).out
    assert body(joined) == body(called)
    assert len(body(joined)) > len(family.events)


def test_options_carry_from_stage_to_stage(family, here):
    reads, ref = family.reads("father"), ("--ref", family.ref)
    candidate = ("--min-support", 60, "--region", "chr1", "--inversion-penalty", 3)
    run("extract", *reads, *ref, "--min-size", 100, "-o", "e")
    run("discover", "e", *ref, *candidate, "-o", "s")
    run("weigh", "s", "e", *ref, "--ploidy", 1, "-o", "t")
    joined = run("join", "s", "t", *ref).out
    assert body(joined) == body(run("call", *reads, *ref, "--min-size", 100, *candidate, "--ploidy", 1).out)
    assert any("LowSupport" in line for line in body(joined))


def test_merged_shards_equal_lanes_extracted_together(family, here):
    run("extract", "child.a.evidence", "child.b.evidence", "--ref", "index", "-o", "merged")
    run("extract", "--samples", family.folder / "samples.csv", "--sample", "child", "--ref", "index", "-o", "whole")
    for name in ("merged", "whole"):
        run("weigh", "sites", name, "--ref", "index", "-o", f"{name}.tallies")
        joined = (run("join", "sites", each, "--ref", "index").out for each in (f"{name}.tallies", "child.tallies"))
        assert body(next(joined)) == body(next(joined))


def test_a_sample_that_discovery_never_saw_is_genotyped(family, here):
    run("discover", "father.evidence", "--ref", "index", "-o", "his")
    run("weigh", "his", "mother.evidence", "--ref", "index", "-o", "hers")
    header, *records = body(run("join", "his", "hers", "--ref", "index").out)
    assert header.endswith("\tmother") and records


def test_no_reads_give_an_empty_vcf(here):
    (here / "none.fq").touch()
    assert "no reads" in run("extract", "none.fq", "--ref", "index", "-o", "e").err
    run("discover", "e", "--ref", "index", "-o", "s")
    run("weigh", "s", "e", "--ref", "index", "-o", "t")
    assert len(body(run("join", "s", "t", "--ref", "index").out)) == 1


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("discover father.evidence father.evidence -o out", "the same evidence as father.evidence"),
        ("discover father.evidence --min-size 10 -o out", "with --min-size 10"),
        ("discover sites -o out", "holds sites, not evidence"),
        ("discover missing -o out", "missing: cannot be read"),
        ("discover . -o out", "a folder or a pipe"),
        ("discover father.evidence -o father.evidence", "also an input"),
        ("discover -o father.evidence mother.evidence", "would replace a file of evidence"),
        ("discover father.evidence -o -", "cannot go to standard output"),
        ("weigh father.evidence sites -o out", "holds evidence, not sites"),
        ("weigh sites father.evidence mother.evidence -o out", "one sample at a time"),
        ("extract father.evidence mother.evidence -o out", "one sample at a time"),
        ("join sites father.tallies father.tallies", "a second file of tallies for 'father'"),
        ("join sites father.evidence", "holds evidence, not tallies"),
        ("call father.evidence", "not reads"),
    ],
)
def test_files_that_do_not_belong_are_refused(here, command, words):
    before = {path: path.read_bytes() for path in here.iterdir()}
    assert words in refusal(*command.split(), "--ref", "index")
    assert {path: path.read_bytes() for path in here.iterdir()} == before


def test_files_of_another_run_are_refused(family, here):
    (here / "other.fa").write_text(family.ref.read_text().replace("A", "C", 1))
    assert "another reference" in refusal("discover", "father.evidence", "--ref", "other.fa", "-o", "out")
    assert "another reference" in refusal("join", "sites", *TALLIES, "--ref", "other.fa")
    run("discover", "father.evidence", "--ref", "index", "-o", "his")
    assert "other sites than those in his" in refusal("join", "his", "father.tallies", "--ref", "index")
    run("weigh", "sites", "mother.evidence", "--ref", "index", "--ploidy", 1, "-o", "haploid")
    assert "ploidy 1" in refusal("join", "sites", "father.tallies", "haploid", "--ref", "index")


def test_samples_without_names_are_not_taken_for_shards(family, here):
    for name in ("father", "mother"):
        run("extract", *family.reads(name), "--ref", "index", "-o", name)
    assert "--sample" in refusal("discover", "father", "mother", "--ref", "index", "-o", "out")


def test_extract_takes_one_sample_and_no_idle_option(family, here):
    assert "3 samples" in refusal("extract", "--samples", family.folder / "samples.csv", "--ref", "index", "-o", "out")
    assert "no effect" in run("extract", "father.evidence", "--sample", "x", "--ref", "index", "-o", "o", status=2).err


def test_sites_with_other_fields_are_refused(here, monkeypatch):
    monkeypatch.setitem(sites_format._FIELDS, sites_format.SITES, ["event", "support", "newer"])
    assert "another version" in refusal("join", "sites", *TALLIES, "--ref", "index")


def _index(path, family, _):
    stored = StoredIndex(path)
    return stored.genome.lengths, stored.genome.words.tobytes(), stored.seeds().entries.tobytes()


def _evidence(path, family, _):
    file, size = Evidence(path, family.genome), family.genome.size
    return file.sample, file.spans(0, size).tobytes(), file.discordant(0, size).data.tobytes()


READERS = {
    "index": _index,
    "father.evidence": _evidence,
    "sites": lambda path, family, _: SitesFile(path, family.genome).candidates,
    "father.tallies": lambda path, family, staged: read_tallies(path, SitesFile(staged / "sites", family.genome)),
}


@pytest.mark.parametrize("name", READERS)
@given(data=st.data())
def test_a_damaged_file_is_refused_or_reads_the_same(family, staged, tmp_path, name, data):
    original = (staged / name).read_bytes()
    start = data.draw(st.one_of(st.integers(0, len(original)), st.integers(len(original) - 600, len(original))))
    damage = st.one_of(mutations(original[start:] or b"\0"), st.just(b""), st.just(bytes(len(original) - start)))
    (path := tmp_path / "damaged").unlink(missing_ok=True)
    path.write_bytes(original[:start] + data.draw(damage))
    try:
        found = READERS[name](path, family, staged)
    except InputError as error:
        assert str(error).startswith(f"{path}: ") and "\n" not in str(error)
    else:
        assert found == READERS[name](staged / name, family, staged)


def test_discovery_in_steps_gives_the_same_sites(here, monkeypatch):
    monkeypatch.setattr(evidence_format, "TILE_BINS", 1)  # so that each part has some of this small genome
    samples = [["child.a.evidence", "child.b.evidence"], ["father.evidence"], ["mother.evidence"]]
    files, surveys = [file for own in samples for file in own], ["child.survey", "father.survey", "mother.survey"]
    for own, name in zip(samples, surveys, strict=True):
        run("discover", *own, "--survey", "--ref", "index", "-o", name)
    monkeypatch.setattr(discover, "search_repeats", None)  # no later step may search a sample again
    parts = [f"{number}.junctions" for number in range(1, 41)]
    logs = [
        run("discover", *files, *surveys, "--part", f"{number}/40", "--ref", "index", "-o", name).err
        for number, name in enumerate(parts, 1)
    ]
    assert sum(" 0 loci" not in log for log in logs) > 1
    monkeypatch.setattr(discover, "LocusAssembler", None)
    run("discover", *files, *parts[::-1], *surveys[::-1], "--ref", "index", "-o", "joined")
    assert (here / "joined").read_bytes() == (here / "sites").read_bytes()


def test_steps_that_do_not_belong_are_refused(here):
    out, both = ("--ref", "index", "-o", "out"), ("father.evidence", "mother.evidence")
    run("discover", "father.evidence", "--survey", "--ref", "index", "-o", "his")
    run("discover", *both, "his", "--part", "2/2", "--ref", "index", "-o", "second")
    assert "his: this is a survey of other evidence" in refusal("discover", "mother.evidence", "his", *out)
    assert "other options" in refusal("discover", *both, "his", "--min-support", 9, *out)
    assert "no evidence" in refusal("discover", "his", *out)
    assert "Give each part from 1 to 2 once" in refusal("discover", *both, "second", *out)
    assert "another order" in refusal("discover", *both[::-1], "second", *out)
    assert "takes one sample" in refusal("discover", *both, "--survey", *out)
    assert "names no part" in run("discover", *both, "--part", "3/2", *out, status=2).err


def test_an_update_weighs_only_the_loci_that_have_changed(here):
    def weighed_and_kept(*arguments):
        log = run("weigh", *arguments, "--update", "--ref", "index", "-o", "t").err
        return tuple(map(int, re.search(r"(\d+) weighed, (\d+) kept", log).groups()))

    run("discover", "mother.evidence", "--ref", "index", "-o", "hers")
    assert weighed_and_kept("hers", "mother.evidence")[1] == 0
    assert min(weighed_and_kept("sites", "mother.evidence")) > 0
    assert (here / "t").read_bytes() == (here / "mother.tallies").read_bytes()
    assert weighed_and_kept("sites", "father.evidence")[1] == 0
    assert weighed_and_kept("sites", "father.evidence", "--ploidy", 1)[1] == 0
