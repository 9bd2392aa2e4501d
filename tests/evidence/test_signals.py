"""Where discordant fragments break off."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gustafpy.dna import revcomp
from gustafpy.evidence.signals import CLIPPED_LEFT, CLIPPED_RIGHT, MISMATCHED, neighbours, signals, without_chimeras
from tests.lab import Lab, changed, mates
from tests.samples import dna

REF = dna(6000, "signals")


def unlike(start, end):
    return changed(REF[start:end], range(end - start))


@pytest.mark.parametrize(
    ("fragment", "expected"),
    [
        (mates(REF[1000:1260] + unlike(1260, 1300)), [(1260, CLIPPED_RIGHT)]),
        (mates(revcomp(unlike(1000, 1040) + REF[1040:1300])), [(1040, CLIPPED_LEFT)]),
        (mates(changed(REF[1000:1300], range(25, 95, 10))), [(1050, MISMATCHED)]),
        (mates(REF[1000:1080] + unlike(1080, 1105)), [(1080, CLIPPED_RIGHT)]),
        (
            (REF[1000:1060] + unlike(1060, 1100), revcomp(unlike(5000, 5030) + REF[5030:5100])),
            [(1060, CLIPPED_RIGHT), (5030, CLIPPED_LEFT)],
        ),
        ((REF[1000:1100], revcomp(REF[5000:5100])), []),
    ],
    ids=["right", "left", "mismatched", "overlapping mates count once", "filed twice, counted once", "only far apart"],
)
def test_a_fragments_signals(tmp_path, fragment, expected):
    lab = Lab(tmp_path, chr1=REF)
    rows = lab.triage([fragment]).discordant(0, lab.genome.size).rows
    assert len(rows)
    assert [(lab.genome.locate(position).pos, kind) for position, _, kind in signals(rows).tolist()] == expected


@given(st.lists(st.integers(0, 50)).map(sorted), st.integers(0, 10))
def test_neighbours(positions, distance):
    expected = [sum(abs(other - position) <= distance for other in positions) for position in positions]
    assert neighbours(np.array(positions, np.int64), distance).tolist() == expected


@pytest.mark.parametrize("side", ["left", "right"])
def test_clips_count_only_where_fragments_share_their_bases_too(tmp_path, side):
    def clipped(at, number, seed):
        new = changed(REF[at], [0]) + dna(39, seed) if side == "right" else dna(39, seed) + changed(REF[at - 1], [0])
        bases = REF[at - 260 - number : at] + new if side == "right" else new + REF[at : at + 260 + number]
        return mates(revcomp(bases) if number % 2 else bases)

    lab = Lab(tmp_path, chr1=REF)
    fragments = [clipped(1000, n, "junction") for n in range(3)] + [clipped(3000, n, n) for n in range(5)]
    discordant = lab.triage(fragments).discordant(0, 2**40)
    found = signals(discordant.rows)
    kept = [lab.genome.locate(position).pos for position in without_chimeras(found, discordant)["position"]]
    assert len(found) == 8 and kept == pytest.approx([1000] * 3, abs=8)
