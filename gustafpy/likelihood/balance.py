"""What a stretch's allele balance says of the copies that a state gives it."""

from __future__ import annotations

import numpy as np

from gustafpy.likelihood.matrix import COPY_STEPS
from gustafpy.model import Region
from gustafpy.runtime.jit import Floats
from gustafpy.snps.alleles import BALANCED
from gustafpy.snps.balance import MINOR_SHARES, Balance

COPIES = np.arange(2 * COPY_STEPS + 1) / COPY_STEPS  # over the usual; any more count as the last
MOST_NATS = 60.0  # for an imbalance. More would outweigh depth where a tumour has changed one stretch several times
BOTH_HOMOLOGUES = 12.0  # nats by which a change is rarer on both alike than on one, outside a tumour


def by_copies(balance: Balance, region: Region) -> Floats:
    """The log-likelihood of each of COPIES, where one homologue has the whole change, or else both have half."""
    curve = _tempered(balance.curve(region), BALANCED)
    of_one = np.interp(_minor_share(COPIES, np.abs(COPIES - 1)), MINOR_SHARES, curve)
    return np.maximum(of_one, curve[-1] - BOTH_HOMOLOGUES * (not balance.is_somatic))


def by_replacement(balance: Balance, region: Region, depth: float) -> Floats:
    """The same where COPIES, less 1, is the share of the molecules that have taken the other homologue's sequence.

    Only the imbalance counts that the stretch's `depth`, over the usual, does not account for.
    """
    explained = abs(depth - 1)
    curve = _tempered(balance.curve(region), float(_minor_share(np.array(depth), np.array(explained))))
    gaps = 2 * (COPIES - 1).clip(0)
    impossible = (gaps - 1).clip(0)  # only one of the two homologues can be replaced
    return np.interp(_minor_share(np.array(depth), explained + gaps), MINOR_SHARES, curve) - MOST_NATS * impossible


def _minor_share(copies: Floats, gaps: Floats) -> Floats:
    """`gaps` are by how much the homologues differ. Both are over the usual copies."""
    return BALANCED * (1 - gaps / copies.clip(1e-9)).clip(0)


def _tempered(curve: Floats, usual_share: float) -> Floats:
    return curve * MOST_NATS / max(-float(np.interp(usual_share, MINOR_SHARES, curve)), MOST_NATS)
