"""One call set from several, or from one with duplicates: groups in which every two variants are similar."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

from gustafpy.compare.callset import CallSet
from gustafpy.compare.similar import Pair, Tolerance, similar_events
from gustafpy.genome import Genome
from gustafpy.model import Event, Kind
from gustafpy.vcf.read import Variant

Member = tuple[int, Variant]  # with the index of its file

# Of spellings that are equally good, the one whose kind says most stands for the group.
_SAYS_LESS = {Kind.INSERTION: 1, Kind.BREAKEND: 2}


@dataclass(slots=True)
class Group:
    event: Event  # the spelling that is nearest to all the others
    members: list[Member]  # that one's first

    @property
    def by_depth(self) -> bool:
        return all(variant.by_depth for _, variant in self.members)

    @property
    def claim(self) -> str:
        """All the evidence that its members state. Depth is not claimed alone if a member may have a junction."""
        letters = "".join(sorted({letter for _, variant in self.members for letter in variant.claim}))
        return letters if "J" in letters or self.by_depth else ""


def merge(genome: Genome, sets: Sequence[CallSet], tolerance: Tolerance) -> list[Group]:
    """In order of place. Which variants are grouped does not depend on the order of files or of records."""
    keyed = [
        (key, (file, v)) for file, calls in enumerate(sets) for key, v in zip(calls.keys, calls.variants, strict=True)
    ]
    keyed.sort(key=itemgetter(0))
    spellings = [[member for _, member in alike] for _, alike in groupby(keyed, itemgetter(0))]
    events = [members[0][1].event for members in spellings]
    pairs = _without_siblings(similar_events(genome, events, None, tolerance), spellings)
    labels = cliques(len(events), pairs)
    distance: Counter[int] = Counter()
    for one, other, correction, _ in pairs:
        if labels[one] == labels[other]:
            distance[one] += correction * len(spellings[other])
            distance[other] += correction * len(spellings[one])
    groups: dict[int, list[int]] = defaultdict(list)
    for index, label in enumerate(labels):
        groups[label].append(index)

    def preference(index: int) -> tuple[bool, bool, int, int]:
        implied = all(variant.by_depth for _, variant in spellings[index])
        return implied, _vague(events[index]), distance[index], _SAYS_LESS.get(events[index].kind, 0)

    for group in groups.values():
        if len(group) > 1:
            group.sort(key=preference)
    return [Group(events[g[0]], [member for i in g for member in spellings[i]]) for g in sorted(groups.values())]


def _vague(event: Event) -> bool:
    return event.imprecise or event.junctions[0].second is None


def _without_siblings(pairs: list[Pair], spellings: Sequence[list[Member]]) -> list[Pair]:
    """A record that lists two ALTs says that they are different alleles."""

    def siblings(pair: Pair) -> bool:
        records = {variant.records[0] for _, variant in spellings[pair.one]}
        return any(variant.records[0] in records for _, variant in spellings[pair.other])

    return [pair for pair in pairs if not pair.correction or not siblings(pair)]


def cliques(nodes: int, pairs: Sequence[Pair]) -> list[int]:
    """Each node's label, by complete linkage: closest pairs first, and two groups join only if all are similar."""
    labels = list(range(nodes))
    shared: dict[int, set[int]] = defaultdict(set)  # by label: the nodes that are similar to all its members
    for one, other, _, _ in pairs:
        shared[one].add(other)
        shared[other].add(one)
    members = {node: {node} for node in shared}
    for pair in sorted(pairs, key=itemgetter(2, 3, 0, 1)):
        kept, lost = labels[pair.one], labels[pair.other]
        if kept != lost and members[lost] <= shared[kept]:
            if len(members[kept]) < len(members[lost]):
                kept, lost = lost, kept
            for node in members[lost]:
                labels[node] = kept
            members[kept] |= members.pop(lost)
            shared[kept] &= shared.pop(lost)
    return labels
