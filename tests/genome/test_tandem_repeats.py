"""Candidate tandem repeats."""

import pytest

from gustafpy.genome import Genome
from gustafpy.genome.tandem_repeats import TandemRepeats
from tests.lab import changed
from tests.samples import dna


def around(bases, *positions):
    genome = Genome.from_sequences([("c", bases)])
    repeat = TandemRepeats(genome).around(*(genome.linear("c", pos) for pos in positions))
    return repeat and tuple(genome.locate(bound).pos for bound in repeat)


@pytest.mark.parametrize("start", [0, 3000, 6100])  # the last lies across two blocks of the scan
@pytest.mark.parametrize(("period", "units"), [(1, 40), (2, 30), (7, 12), (60, 4), (300, 3)])
def test_a_repeat_is_found_from_anywhere_in_it(start, period, units):
    bases, end = dna(start, "left") + dna(period, "unit") * units + dna(1000, "right"), start + period * units
    (repeat,) = {around(bases, pos) for pos in (start, (start + end) // 2, end)}
    assert repeat == pytest.approx((start, end), abs=4)
    assert around(bases, start, end) == repeat
    assert around(bases, start, end + 100) is None


def test_units_may_differ():
    bases = dna(500, 1) + changed(dna(30, "unit") * 10, range(17, 300, 47)) + dna(500, 2)
    assert around(bases, 650) == pytest.approx((500, 800), abs=20)


@pytest.mark.parametrize(
    "middle", [dna(2000, 1), "N" * 2000, (dna(100, 1) + dna(900, 2)) * 2], ids=["unique", "gap", "far copies"]
)
def test_what_is_no_tandem_repeat(middle):
    bases = dna(200, "left") + middle + dna(200, "right")
    assert not any(around(bases, pos) for pos in range(0, len(bases), 50))
