"""Depth in a repeat that long reads span."""

from tests.lab import Lab, changed
from tests.samples import dna

LEFT, RIGHT = dna(3000, "left"), dna(3000, "right")


def test_a_loss_of_units_is_not_judged_by_depth(tmp_path):
    units = [changed(dna(53, "unit"), [5 * number, 52 - number]) for number in range(10)]
    lab = Lab(tmp_path, chr1=(reference := LEFT + "".join(units) + RIGHT))
    donor = LEFT + "".join(units[:1] + units[2:8] + units[9:]) + RIGHT
    (call,) = lab.run(lab.triage([(donor,), (reference,)] * 10)).call()
    assert (call.passed, call.event.size, call.genotypes["sample"].depth_ratio) == (True, 106, None)
