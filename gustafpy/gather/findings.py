"""Junctions as they were seen, with the fragments that show them; and pooling those that are the same."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum

from gustafpy.junctions import as_replacement
from gustafpy.model import Junction

SAME_CUT = 12  # an error or a SNP beside a junction moves it this far at most
SAME_SIZE = 0.15  # alleles of a repeat that differ by less are not told apart
_CELL = 512  # bases; twins are sought in a cell of the reference and the two beside it


class Footing(IntEnum):
    """On how many sides of a tandem repeat's variant a sequence has a sure place."""

    NONE = 0
    ONE = 1
    BOTH = 2


@dataclass(frozen=True, slots=True)
class Finding:
    junction: Junction
    witnesses: frozenset[int] = frozenset()  # fragments' ids, with the sample's number in the high bits
    ambiguous: bool = False  # a side fits a distant place as well
    tract: tuple[int, int] | None = None  # linear bounds of the tandem repeat whose length it changes
    footing: Footing = Footing.BOTH
    common: bool = False  # a side has many relatives in the genome
    measured: tuple[int, int] | None = None  # the size of an insertion by depth or pairs, and how far that may be off

    @property
    def support(self) -> int:
        return len(self.witnesses)

    @property
    def gain(self) -> int:
        """Bases gained by a junction that keeps contig and strand; else 0."""
        parts = as_replacement(self.junction)
        return len(parts[2]) + parts[0] - parts[1] if parts else 0


def strongest_first(findings: Iterable[Finding]) -> list[Finding]:
    def rank(finding: Finding) -> tuple[object, ...]:
        junction = finding.junction
        scar = len(junction.inserted) if junction.second else -len(junction.inserted)
        return junction.uncertainty, -finding.footing, -finding.support, scar, junction.breakends, junction.inserted

    return sorted(findings, key=rank)


def pooled(findings: Iterable[Finding]) -> list[Finding]:
    """The best-supported spelling of each junction, with the witnesses of all its spellings."""
    exact: dict[Junction, Finding] = {}
    for finding in findings:
        known = exact.get(finding.junction)
        exact[finding.junction] = _joined(known, finding) if known else finding
    pool: list[Finding] = []
    cells: dict[object, list[int]] = defaultdict(list)
    for finding in strongest_first(exact.values()):
        contig, pos, _ = finding.junction.first
        keys = [finding.tract] if finding.tract else [(contig, pos // _CELL + step) for step in (0, -1, 1)]
        twin = next((index for key in keys for index in cells[key] if _alike(pool[index], finding)), None)
        if twin is None:
            cells[keys[0]].append(len(pool))
            pool.append(finding)
        else:
            pool[twin] = _joined(pool[twin], finding)
    return strongest_first(pool)


def _joined(kept: Finding, other: Finding) -> Finding:
    witnesses, footing = kept.witnesses | other.witnesses, max(kept.footing, other.footing)
    return replace(kept, witnesses=witnesses, ambiguous=kept.ambiguous and other.ambiguous, footing=footing)


def _alike(one: Finding, other: Finding) -> bool:
    a, b = one.junction, other.junction
    sizes_agree = abs(one.gain - other.gain) <= max(SAME_SIZE * abs(one.gain), 2)
    if one.tract:
        return sizes_agree
    shared = (
        2 * len(one.witnesses & other.witnesses) > other.support > 1
        and abs(a.first.pos - b.first.pos) < abs(one.gain) / 2
    )
    if shared and one.gain and abs(one.gain - other.gain) <= SAME_CUT + abs(one.gain) // 30:
        return True  # a noisy reading of the same molecules
    if (
        one.gain
        and sizes_agree
        and max(a.breakends[-1].pos, b.breakends[-1].pos) - min(a.first.pos, b.first.pos) <= 3 * SAME_CUT
    ):
        return True  # the same insertion, with its breakends in either order
    slack = SAME_CUT + max(len(a.homology), len(b.homology))
    scars_agree = abs(len(a.inserted) - len(b.inserted)) <= max(2 * SAME_CUT, SAME_SIZE * len(a.inserted))
    return a.is_near(b, slack) and (scars_agree or a.second is None)
