"""The searches of a packed read, a word at a time, find what a search of its letters does."""

import random
import re

import numba
import numpy as np

from gustafpy.triage.packing import READ_WORDS, adapter_start, has_slippery_run, pack
from tests.samples import dna

ADAPTERS = ("AGATCGGAAGAG", "CTGTCTCTTATA")


@numba.njit
def searched(letters):
    strands = np.zeros((2, READ_WORDS), np.uint64)
    pack(letters, 0, len(letters), strands)
    return adapter_start(strands[0], len(letters)), has_slippery_run(strands[0], len(letters))


def test_adapters_and_runs_are_found_at_any_offset():
    rng = random.Random(0)
    for case in range(600):
        planted = rng.choice([*ADAPTERS, ADAPTERS[0][:-1], rng.choice("ACGT") * rng.randint(8, 11)])
        read = dna(rng.randrange(120), case) + planted + dna(rng.randrange(30), -case) + "C"
        start, run = searched(np.frombuffer(bytearray(read, "ascii"), np.uint8))
        assert start == min(read.find(each) if each in read else len(read) for each in ADAPTERS)
        assert run == bool(re.search(r"(.)\1{9}", read))
