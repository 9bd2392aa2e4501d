"""The genes of a reference, looked up by place."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from gustafpy.annotate.transcript import Transcript
from gustafpy.model import Region


class Element(NamedTuple):
    """One of the reference's copies of a mobile element."""

    name: str
    region: Region


class Genes:
    def __init__(
        self,
        transcripts: Iterable[Transcript],
        circles: Mapping[str, int],
        elements: Sequence[Element] = (),
        contigs: Iterable[str] = (),
    ) -> None:
        """`circles` has the length of each circular contig. `contigs` are covered even if they have no gene."""
        self.circles, self.elements = circles, elements
        self._transcripts: dict[str, list[Transcript]] = defaultdict(list)
        for transcript in transcripts:
            own = self._transcripts[transcript.contig]
            own.append(transcript)
            if transcript.end > circles.get(transcript.contig, transcript.end):  # it is met on both sides of the origin
                own.append(transcript.shifted(-circles[transcript.contig]))
        for own in self._transcripts.values():
            own.sort(key=lambda transcript: (transcript.start, transcript.end, transcript.id))
        self._starts = {contig: [each.start for each in own] for contig, own in self._transcripts.items()}
        self._reaches = {
            contig: list(accumulate((each.end for each in own), max)) for contig, own in self._transcripts.items()
        }
        self.contigs = {*self._transcripts, *contigs}

    def overlapping(self, contig: str, start: int, end: int) -> list[Transcript]:
        """Those with bases in a stretch; or, if it is empty, with bases on both sides of it."""
        if contig not in self._starts:
            return []
        low, high = bisect_right(self._reaches[contig], start), bisect_left(self._starts[contig], end)
        return [each for each in self._transcripts[contig][low:high] if each.end > start]

    def around(self, contig: str, pos: int) -> list[Transcript]:
        return self.overlapping(contig, pos, pos)
