import numpy as np
import pytest

from gustafpy.genome import Genome
from gustafpy.simulate import NoRoomError, random_bases
from gustafpy.simulate.donor import Donor
from gustafpy.simulate.slippage import changed_repeats, slipped

UNIT = random_bases(np.random.default_rng(0), 30)
UNITS = [UNIT, f"{UNIT[:20]}TT{UNIT[20:]}"]  # of two lengths, so that no fixed period stays in step


def array(rng):
    return "".join(rng.choice(UNITS, 20))


def test_alleles_are_made_of_whole_units_and_grow_or_shrink():
    rng = np.random.default_rng(1)
    repeat = array(rng)
    alleles = [slipped(repeat, rng, (50, 300)) for _ in range(50)]
    changes = [len(allele) - len(repeat) for allele in alleles]
    assert all(not allele.replace(UNITS[0], "").replace(UNITS[1], "") for allele in alleles)
    assert all(50 <= abs(change) <= 300 for change in changes) and min(changes) < -200 and max(changes) > 200
    assert slipped(random_bases(rng, 500), rng, (50, 300)) is None


def test_only_the_references_repeats_change():
    rng = np.random.default_rng(2)
    flanks = [random_bases(rng, 1500) for _ in range(9)]
    genome = Genome.from_sequences([("c", "".join(flank + array(rng) for flank in flanks[:-1]) + flanks[-1])])
    changed = changed_repeats(genome, rng, 8, (50, 300), 2)
    assert 8 < len(changed) <= 16
    assert all(flank in each["c"] for each in Donor(2, changed, {}).haplotypes(genome) for flank in flanks)
    with pytest.raises(NoRoomError, match="only 8 tandem repeats"):
        changed_repeats(genome, rng, 9, (50, 300), 2)
