"""Literal alleles spell the sample, whatever lies at the junctions."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gustafpy import events
from gustafpy.dna import revcomp
from gustafpy.events import left_of, right_of
from gustafpy.events.junctions import normalised
from gustafpy.genome import Genome
from gustafpy.model import Call, Junction, Locus, Region
from gustafpy.vcf.edits import edits
from gustafpy.vcf.outputs import write_calls
from gustafpy.vcf.read import read_variants
from tests.samples import dna

REF = dna(3000, "edits")
GENOME = Genome.from_sequences([("c", REF)])
BASES, SLIP = st.text("ACGT", max_size=12), st.integers(-6, 6)


def joined(event, *joins):
    return replace(event, junctions=tuple(normalised(GENOME, Junction(*join)) for join in joins))


def applied(event):
    sample = REF
    for _, (_, start, end), bases in sorted(edits(GENOME, event), key=lambda edit: edit.region, reverse=True):
        sample = sample[:start] + bases + sample[end:]
    return sample


@given(BASES, BASES, SLIP, SLIP)
def test_an_inversion(tmp_path, head, tail, low, high):
    event = joined(
        events.inversion(GENOME, Region("c", 1000, 1400)),
        (left_of("c", 1000), left_of("c", 1400), head),
        (right_of("c", 1000 + low), right_of("c", 1400 + high), tail),
    )
    assert applied(event) == REF[:1000] + head + revcomp(REF[1000 + low : 1400]) + tail + REF[1400 + high :]
    write_calls(tmp_path / "x.vcf", [Call("v", event)], GENOME, [], "sequence")
    (variant,) = read_variants(tmp_path / "x.vcf", GENOME).variants
    assert (variant.event.kind, applied(variant.event)) == (event.kind, applied(event))


@pytest.mark.parametrize("moved", [False, True])
@given(BASES, BASES, BASES, SLIP, st.booleans())
def test_a_pasted_piece(moved, head, tail, scar, slip, inverted):
    entry, way_out = (right_of("c", 500), left_of("c", 700))[:: -1 if inverted else 1]
    joins = [(left_of("c", 2000), entry, head), (way_out, right_of("c", 2000 + slip), tail)]
    joins += [(left_of("c", 500), right_of("c", 700), scar)] * moved
    build = events.moved_piece if moved else events.dispersed_duplication
    event = joined(build(GENOME, Region("c", 500, 700), Locus("c", 2000), inverted), *joins)
    before = REF[:500] + scar + REF[700:2000] if moved else REF[:2000]
    piece = revcomp(REF[500:700]) if inverted else REF[500:700]
    assert applied(event) == before + head + piece + tail + REF[2000 + slip :]
