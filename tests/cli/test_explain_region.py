"""`gustafpy explain --region` shows how the model came to a call, or to none."""

import re

import pytest

from gustafpy.simulate import Library
from tests.family import refusal, run
from tests.lab import reads_of
from tests.samples import dna

REF = dna(8000, "region")


@pytest.fixture(scope="module")
def arguments(tmp_path_factory):
    folder = tmp_path_factory.mktemp("region")
    (folder / "ref.fa").write_text(f">c\n{REF}\n")
    fragments = reads_of(REF, REF[:3000] + REF[3200:], library=Library(depth=30, error_rate=0))
    for mate, reads in enumerate(zip(*fragments, strict=True), 1):
        (folder / f"r{mate}.fa").write_text("".join(f">r{number}\n{read}\n" for number, read in enumerate(reads)))
    return "explain", folder / "r1.fa", folder / "r2.fa", "--ref", folder / "ref.fa", "--region"


def first_rows(text):
    """The first row of each table, by the table's first two headings."""
    rows = [re.split(r"  +", line.strip()) for line in text.splitlines()]
    return {tuple(row[:2]): rows[number + 1] for number, row in enumerate(rows[:-1])}


def test_a_call_is_traced_from_its_proposer_to_its_record(arguments):
    shown = run(*arguments, "c:2900-3100").out
    rows = first_rows(shown)
    assert "Haplotypes: ref, s1\n" in shown
    assert rows["site", "event"][1].endswith("of 200 bp") and "split" in rows["site", "event"][2]
    assert min(map(int, rows["site", "split reads for"][1:3])) >= 5
    assert rows["state", "log-likelihood"][0] == "ref / s1" and float(rows["state", "log-likelihood"][2]) > 0.9
    assert rows["site", "read as"][2:4] == ["PASS", "1"]


def test_where_nothing_was_proposed_the_fragments_are_counted(arguments):
    shown = run(*arguments, "c:6000-6500").out
    _, concordant, discordant = first_rows(shown)["sample", "concordant fragments"]
    assert "No haplotype but the reference's was proposed in c:6,000-6,500." in shown
    assert int(concordant) > 50 and discordant == "0"


def test_a_contig_that_the_reference_lacks_is_named(arguments):
    assert "elsewhere" in refusal(*arguments, "elsewhere:1-100")
