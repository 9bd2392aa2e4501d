"""Long reads without tags are sorted by their SNPs, which phases calls that no read links."""

import random
from dataclasses import replace

import pytest

from tests.lab import HIFI, Lab, changed
from tests.samples import dna

REF = dna(50_000, "haplotypes")
STARTS = (6000, 16_000, 26_000, 44_000)  # of deletions, further apart than a read is long
BARE = range(29_000, 41_000)  # no SNP lies here


def donors(seed):
    """Two haplotypes, and which of them has each deletion."""
    rng = random.Random(seed)
    places = [at for at in rng.sample(range(len(REF)), 130) if at not in BARE]
    both, sides = [changed(REF, places[side::2]) for side in (0, 1)], [rng.randrange(2) for _ in STARTS]
    for start, side in reversed(list(zip(STARTS, sides, strict=True))):
        both[side] = both[side][:start] + both[side][start + 200 :]
    return both, sides


@pytest.mark.parametrize(("seed", "errors"), [(0, 0.005), (1, 0.01), (2, 0.06)])
def test_calls_that_only_snps_link_share_a_phase_set(tmp_path, seed, errors):
    both, sides = donors(seed)
    calls = Lab(tmp_path, chr1=REF).call(*both, library=replace(HIFI, depth=24, error_rate=errors), seed=seed)
    *linked, apart = [call.genotypes["sample"].phase for call in calls if call.passed]
    assert len({(phase.phase_set, phase.haplotype ^ side) for phase, side in zip(linked, sides[:3], strict=True)}) == 1
    assert apart.phase_set != linked[0].phase_set
