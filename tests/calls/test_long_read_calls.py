"""Calls from long reads that rules made for short ones must not spoil."""

from tests.lab import Lab, passed
from tests.samples import dna

LEFT, RIGHT = dna(3000, "left"), dna(3000, "right")


def test_five_noisy_reads_of_twenty_pass_a_deletion(tmp_path):
    lab = Lab(tmp_path, chr1=LEFT + RIGHT)
    reads = [(LEFT + RIGHT[400:],)] * 5 + [(LEFT + RIGHT,)] * 15
    assert [event.size for event in passed(lab.run(lab.triage(reads, preset="noisy")).call())] == [400]
