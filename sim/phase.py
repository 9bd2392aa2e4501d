"""Count the switches in the phase of a VCF, against a person's phased variants.

python -m sim.phase calls.vcf truth.vcf
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

import click
import pysam

from sim.common import FILE, main

NEAR = 1000  # bases over which a repeat may spread the gaps of one allele
SAME_SIZE = 0.1  # of a call's size, by which its haplotype's change of length may differ


class Change(NamedTuple):
    contig: str
    pos: int
    gain: int
    haplotypes: tuple[int, ...]
    phase_set: int | None


def changes(path: Path) -> Iterator[Change]:
    """The deletions, insertions and tandem duplications that pass, in the first sample."""
    with pysam.VariantFile(str(path)) as file:
        for record in file:
            sample, alt = record.samples[0], (record.alts or ("",))[0]
            gain = len(alt) - len(record.ref or "") if alt.isalpha() else 0
            if alt in ("<DEL>", "<DUP:TANDEM>"):
                gain = (record.stop - record.pos) * (-1 if alt == "<DEL>" else 1)
            if gain and set(record.filter) <= {"PASS"}:
                sides = tuple(side for side, allele in enumerate(sample["GT"]) if allele)
                yield Change(record.contig, record.pos, gain, sides, sample.get("PS"))


def true_haplotype(call: Change, truth: list[Change]) -> int | None:
    """The one with a run of changes nearby that add up most nearly to the call's, if the other has none as near."""
    low, high = (bisect_left(truth, (call.contig, call.pos + side * (NEAR + abs(call.gain)))) for side in (-1, 1))
    errors = []
    for side in (0, 1):
        sums = list(accumulate((each.gain for each in truth[low:high] if side in each.haplotypes), initial=0))
        errors.append(min(abs(end - start - call.gain) for n, start in enumerate(sums) for end in sums[n:]))
    best = errors.index(min(errors))
    return best if errors[best] <= SAME_SIZE * abs(call.gain) < errors[1 - best] else None


@click.command(help=__doc__)
@click.argument("calls", type=FILE)
@click.argument("truth", type=FILE)
def command(calls: Path, truth: Path) -> None:
    true, sets = sorted(changes(truth), key=lambda each: each[:2]), defaultdict(list)
    heterozygous = [call for call in changes(calls) if len(call.haplotypes) == 1]
    for call in heterozygous:
        if call.phase_set is not None:
            side = true_haplotype(call, true)
            sets[call.contig, call.phase_set].append(None if side is None else side == call.haplotypes[0])
    pairs = [a != b for own in sets.values() for a, b in pairwise(each for each in own if each is not None)]
    linked = [len(own) for own in sets.values() if len(own) > 1]
    click.echo(
        f"{len(heterozygous)} heterozygous calls, of which {sum(linked)} lie in {len(linked)} phase sets of several"
    )
    click.echo(f"{sum(pairs)} switches in {len(pairs)} pairs of neighbours whose true haplotypes are clear")


if __name__ == "__main__":
    main(command)
