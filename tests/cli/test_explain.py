"""`gustafpy explain`, on reads that are cut from the reference by hand."""

import re

import numpy as np
import pytest

from gustafpy.align.seeds import MAX_COPIES
from gustafpy.dna import revcomp
from gustafpy.simulate import random_bases
from tests.family import refusal, run

RNG = np.random.default_rng(2)
UNIT = random_bases(RNG, 150)
BASES = random_bases(RNG, 6000) + "".join(UNIT + random_bases(RNG, 50) for _ in range(MAX_COPIES))
# No base at either end of the deletion matches the other, so that it has one place.
START, END = next(
    (s, s + 200) for s in range(1000, 1100) if BASES[s - 1] != BASES[s + 199] and BASES[s] != BASES[s + 200]
)
SPLIT = BASES[START - 60 : START] + BASES[END : END + 40]
MATE = revcomp(BASES[END + 200 : END + 300])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ref.fa").write_text(f">c\n{BASES}\n")
    (tmp_path / "1.fa").write_text(f'>plain/1\n{BASES[:100]}\n>sp"lit\\/1 a comment\n{SPLIT}\n')
    (tmp_path / "2.fa").write_text(f'>plain/2\n{revcomp(BASES[200:300])}\n>sp"lit\\/2\n{MATE}\n')


def explain(*arguments):
    """Each section's rows as lists of cells, by the first word of its title."""
    sections = [part.splitlines() for part in run("explain", *arguments, "--ref", "ref.fa").out.split("\n\n")]
    return {title.split()[0]: [re.split(r"  +", row.strip()) for row in rows[1:]] for title, *rows in sections}


def test_a_deletion():
    shown = explain("--sequence", SPLIT.lower())
    assert [row[1:4] for row in shown["Shortest"]] == [
        ["1-60", f"c:{START - 59}-{START}", "+"],
        ["61-100", f"c:{END + 1}-{END + 40}", "+"],
    ]
    assert shown["Junctions,"] == [["60|61", f"c:{START} +", f"c:{END + 1} -", "deletion-like, 200 bp"]]
    (split,) = [row for row in shown["Edges"] if row[0] == "*" and "indel" in row]
    distance, gain, penalty, weight = map(float, split[-4:])
    assert weight == pytest.approx(distance - gain + penalty) and penalty > 0


def test_the_other_strand_gives_the_same_junction():
    assert (
        explain("--sequence", revcomp(SPLIT))["Junctions,"][0][1:] == explain("--sequence", SPLIT)["Junctions,"][0][1:]
    )


def test_knobs_change_the_path():
    assert len(explain("--sequence", SPLIT, "--indel-penalty", 100)["Shortest"]) == 1
    assert explain("--sequence", SPLIT, "--min-size", 300)["Junctions,"] == []


def test_a_read_is_found_by_name_and_joined_to_its_mate():
    by_name = explain("1.fa", "2.fa", "--read", '>sp"lit\\/1 a comment')
    assert by_name == explain("--sequence", SPLIT, "--sequence", MATE)
    assert len(by_name["Shortest"]) == 3 and by_name["Shortest"][-1][2].endswith(f"-{END + 300}")
    alone = explain("1.fa", "2.fa", "--read", 'sp"lit\\/2', "--single")
    assert [row[2:4] for row in alone["Shortest"]] == [[f"c:{END + 201}-{END + 300}", "-"]]


def test_supplied_alignments_are_the_vertices(tmp_path):
    pieces = [(0, 60, START - 60, START), (60, 100, END, END + 40)]
    lines = [f'sp"lit\\/1\t100\t{a}\t{b}\t+\tc\t{len(BASES)}\t{c}\t{d}\t40\t40\t60\n' for a, b, c, d in pieces]
    for count, likeness in ((2, "deletion-like"), (1, "single breakend")):
        (tmp_path / "given.paf").write_text("".join(lines[:count]))
        shown = explain("1.fa", "2.fa", "--read", 'sp"lit\\', "--alignments", "given.paf")
        assert len(shown["Local"]) == count and shown["Junctions,"][0][3].startswith(likeness)


def test_a_repeat_shows_a_rival_and_the_aligner_of_each_vertex():
    assert [row[-2:] for row in explain("--sequence", UNIT, "--all")["Local"]] == [["0", "parasail"]] * 2
    assert [row[-1] for row in explain("--sequence", BASES[1000:2000])["Local"]] == ["mappy"]


def test_a_repeat_stays_readable(tmp_path):
    starts = [start for start in range(len(BASES)) if BASES.startswith(UNIT, start)]
    lines = (f"sequence\t150\t0\t150\t+\tc\t{len(BASES)}\t{at}\t{at + 150}\t150\t150\t0\n" for at in starts)
    (tmp_path / "copies.paf").write_text("".join(lines))
    given = "--sequence", UNIT, "--alignments", "copies.paf"
    shown, everything = explain(*given), explain(*given, "--all")
    assert len(shown["Local"]) < 10 and len(shown["Edges"]) < 25
    assert len(everything["Local"]) >= MAX_COPIES and shown["Shortest"][0][1:] == everything["Shortest"][0][1:]


def test_a_read_from_nowhere_has_no_path():
    shown = explain("--sequence", "N" * 50)
    assert shown["Local"] == shown["Shortest"] == shown["Junctions,"] == []


def test_dot_keeps_a_name_as_text(tmp_path):
    run("explain", "1.fa", "--read", 'sp"lit\\', "--ref", "ref.fa", "-o", "graph.dot")
    dot = (tmp_path / "graph.dot").read_text()
    assert dot.startswith("digraph") and 'Read sp\\"lit\\\\: 100 bases' in dot
    bare = re.sub(r'"(\\.|[^"\\])*"', "", dot)
    assert '"' not in bare and len(re.findall(r"-> .*penwidth", bare)) == 3


def test_refusals():
    assert "such as 'plain'" in refusal("explain", "1.fa", "--read", "other", "--ref", "ref.fa")
    assert "'!' is not a base" in refusal("explain", "--sequence", "ACGT!", "--ref", "ref.fa")
    assert "--sequence" in run("explain", "1.fa", "--sequence", "ACGT", "--ref", "ref.fa", status=2).err
