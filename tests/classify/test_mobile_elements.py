"""Insertions of an element that the reference has several copies of, and deletions that start at one."""

import pytest

from gustafpy import events
from gustafpy.dna import revcomp
from gustafpy.model import Kind, Region
from gustafpy.simulate import Library
from tests.lab import Lab, passed
from tests.samples import dna

ELEMENT = dna(1300, "element")
REF = dna(12_000, "start") + ELEMENT.join(dna(9000, f"between {number}") for number in range(5))
LIBRARY = Library(150, depth=40, fragment_mean=400)


@pytest.mark.parametrize("strand", [str, revcomp], ids=["forward", "reverse"])
def test_a_new_copy_gets_its_length_and_sequence_from_the_family(tmp_path, strand):
    donor = REF[:4009] + strand(ELEMENT) + REF[4000:]
    (call,) = (call for call in Lab(tmp_path, chr1=REF).call(donor, library=LIBRARY, ploidy=1) if call.passed)
    event = call.event
    assert (event.kind, event.size, event.imprecise) == (Kind.INSERTION, 1309, True)
    assert REF[: event.start] + event.inserted + REF[event.end :] == donor
    assert call.genotypes["sample"].fraction > 0.9


def test_a_copy_with_a_tandem_repeat_in_its_middle_gives_no_length(tmp_path):
    def element(units):
        return ELEMENT[:650] + dna(40, "unit") * units + ELEMENT[650:]

    reference = REF.replace(ELEMENT, element(10))
    donor = reference[:4009] + element(50) + reference[4000:]
    calls = Lab(tmp_path, chr1=reference).call(donor, library=LIBRARY, ploidy=1)
    assert [(event.kind, event.size) for event in passed(calls) if event.start < 5000] == [(Kind.INSERTION, None)]


@pytest.mark.parametrize("bounds", [(32_600, 39_000), (35_000, 41_600)], ids=["after a copy", "before a copy"])
def test_a_deletion_is_traced_to_the_copy_that_it_starts_at(tmp_path, bounds):
    lab = Lab(tmp_path, chr1=REF)
    calls = lab.call(REF[: bounds[0]] + REF[bounds[1] :], library=LIBRARY, ploidy=1)
    assert passed(calls) == [events.replacement(lab.genome, Region("chr1", *bounds))]
