"""The rate of fragments by GC content, and how even it is."""

import random

import pytest

from gustafpy.depth.fitting import fit_depth
from gustafpy.dna import encode
from tests.lab import Lab, mates

RNG = random.Random(0)
POOR, RICH = ("".join(RNG.choices("ACGT", (100 - gc, gc, gc, 100 - gc), k=30_000)) for gc in (35, 65))


def rate(folder, chance):
    """`chance` is that of a fragment starting at a position."""
    bases, rng = POOR + RICH, random.Random(1)
    lab = Lab(folder, chr1=bases)
    starts = [at for at in range(len(bases) - 320) if rng.random() < chance(at)]
    return fit_depth(lab.triage(mates(bases[at : at + rng.randint(280, 320)]) for at in starts), lab.genome)


def test_gc_bias_is_learnt_and_is_no_unevenness(tmp_path):
    found = rate(tmp_path, lambda at: 0.15 if at < len(POOR) else 0.09)
    assert [found.rate(encode(bases[:2000])) for bases in (POOR, RICH)] == pytest.approx([0.15, 0.09], rel=0.08)
    assert found.unevenness < 0.08


def test_captured_targets_are_uneven(tmp_path):
    assert rate(tmp_path, lambda at: 0.9 if at % 5000 < 300 else 0).unevenness > 0.5
