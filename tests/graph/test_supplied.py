"""Calls from another aligner's local alignments."""

import pytest

import gustafpy
from gustafpy import events
from gustafpy.dna import revcomp
from gustafpy.genome import Genome
from gustafpy.model import Region
from tests.lab import passed
from tests.samples import dna, fasta, saved

REF = dna(3000, "supplied")


@pytest.mark.parametrize("strand", "+-")
def test_sloppy_ends_are_cut_and_only_what_was_supplied_is_called(tmp_path, strand):
    """The contig has two deletions. The alignments run 4 bases past the first, and stop before the second."""
    contig = REF[:1000] + REF[1200:2000] + REF[2300:]
    lines = []
    for low, high, start, end in ((0, 1004, 0, 1004), (996, 1750, 1196, 1950)):
        bounds = (low, high) if strand == "+" else (len(contig) - high, len(contig) - low)
        lines.append("\t".join(map(str, ("c", len(contig), *bounds, strand, "g", len(REF), start, end, 1, 1, 60))))
    calls = gustafpy.call(
        saved(tmp_path / "contig.fa", fasta({"c": contig if strand == "+" else revcomp(contig)})),
        ref=saved(tmp_path / "ref.fa", fasta({"g": REF})),
        alignments=saved(tmp_path / "matches.paf", "\n".join(lines)),
        threads=1,
    )
    assert passed(calls) == [events.replacement(Genome.from_sequences([("g", REF)]), Region("g", 1000, 1200))]
