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


@pytest.mark.parametrize(("errors", "units"), [(0.005, (28, 31)), (0.05, (40, 45))])
def test_two_alleles_of_like_size_are_parted(tmp_path, errors, units):
    unit, flanks = dna(11, "unit"), dna(12_000, "flanks")
    reference = flanks[:6000] + unit * 30 + flanks[6000:]
    both = [changed(flanks, range(150 + 250 * side, 11_900, 500)) for side in (0, 1)]
    both = [bases[:6000] + unit * (30 + more) + bases[6000:] for bases, more in zip(both, units, strict=True)]
    calls = Lab(tmp_path, chr1=reference).call(*both, library=replace(HIFI, depth=30, error_rate=errors))
    calls = sorted((call for call in calls if call.passed), key=lambda call: call.event.size)
    assert [call.event.size for call in calls] == pytest.approx([11 * more for more in units], abs=4)
    assert sorted(call.genotypes["sample"].phase.haplotype for call in calls) == [0, 1]
