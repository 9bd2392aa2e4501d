import pytest

from gustafpy import events
from gustafpy.classify.tiny_reads import tiny_read_junctions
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


def test_a_junction_needs_a_second_read(tmp_path):
    lab, donor = Lab(tmp_path, phage=REF), REF[:5000] + REF[7000:]
    reads = [REF[start : start + 34] for start in range(0, 4000, 5)]
    reads += [donor[4983:5017], donor[4984:5018], REF[9000:9017] + REF[11_000:11_017]]
    found = tiny_read_junctions([lab.triage([(read,) for read in reads])], lab.genome, 30)
    deletion = events.replacement(lab.genome, Region("phage", 5000, 7000))
    assert tuple(each.junction for each in found) == deletion.junctions
