"""Errors in a repeat's reads are mended or trimmed off, and true differences stay."""

import random
from dataclasses import replace

import numpy as np

from gustafpy.dna import decode, encode
from gustafpy.evidence.fragments import Sequences
from gustafpy.repeats.correction import corrected
from tests.lab import changed
from tests.samples import dna

REF = dna(400, "correction")
TILED = [REF[start : start + 100] for start in range(0, 301, 5)]


def mended(reads, poor=()):
    """`poor` are the bases of the first read that have quality 6."""
    sequences = Sequences.of([encode(read) for read in reads])
    qualities = np.full(len(sequences.codes), 36, np.uint8)
    qualities[list(poor)] = 6
    result, trimmed = corrected(replace(sequences, qualities=qualities), encode(REF), 31, depth=20)
    return [decode(result[index]) for index in range(len(reads))], trimmed.tolist()


def test_an_error_anywhere_in_a_read_is_mended():
    rng = random.Random(1)
    for position in (0, 15, 30, 31, 50, 69, 99):
        truth = rng.choice(TILED[20:40])
        assert mended([changed(truth, [position]), *TILED])[0][0] == truth


def test_a_heterozygous_snp_stays():
    other = changed(REF, [200])
    reads = [other[start : start + 100] for start in range(110, 200, 6)]
    assert mended(reads + TILED)[0][: len(reads)] == reads


def test_a_chimera_keeps_its_longer_part():
    reads, trimmed = mended([dna(30, "foreign") + REF[100:170], *TILED])
    assert reads[0] in REF and reads[0].endswith(REF[100:170]) and trimmed[0] == 100 - len(reads[0])


def test_a_worthless_base_does_not_choose_between_two_alleles():
    other = changed(REF, [200])
    reads = [other[start : start + 100] for start in range(110, 200, 6)]
    assert mended([other[130:230], *reads, *TILED], poor=[70])[0][0] == other[130:200]
