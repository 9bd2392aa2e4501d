import pytest

from gustafpy import events
from gustafpy.model import Region
from gustafpy.simulate import Library, apply_events
from tests.lab import Lab, passed
from tests.samples import dna

REF = dna(12_000, "phage")


@pytest.mark.parametrize("seed", range(3))
def test_reads_of_32_bases_show_a_deletion_and_an_inversion(tmp_path, seed):
    lab = Lab(tmp_path, phage=REF)
    planted = [events.replacement(lab.genome, Region("phage", 2000, 4000))]
    planted.append(events.inversion(lab.genome, Region("phage", 7000, 10_000)))
    library = Library(32, depth=20, paired=False, error_rate=0.01)
    assert passed(lab.call(apply_events(lab.genome, planted), library=library, seed=seed, ploidy=1)) == planted
