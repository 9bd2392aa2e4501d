"""The reads that speak for each call, aligned to the reference as a genome browser wants them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from gustafpy.align.fit import MIN_ALIGNED, best_fits, edit_costs, fit
from gustafpy.align.pairwise import local_alignment
from gustafpy.dna import decode, revcomp_codes
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import Sequences
from gustafpy.genome import Genome
from gustafpy.haplotypes.sequences import Block, Window
from gustafpy.likelihood.realign import REFERENCE, realign_at
from gustafpy.model import Call
from gustafpy.pipeline.run import Run
from gustafpy.report.evidence_bam import Piece, Read, SupportingFragment
from gustafpy.report.rows import sides
from gustafpy.runtime.jit import Bytes, Records
from gustafpy.runtime.parallel import in_processes


def supporting_fragments(calls: Sequence[Call], run: Run) -> Iterator[SupportingFragment]:
    def of_call(call: Call) -> list[SupportingFragment]:
        return [fragment for file in run.evidence for fragment in _fragments_of(call, file, run.genome)]

    calls = [call for call in calls if call.event.junctions]
    for found in run.progress.counting(in_processes(of_call, calls, run.settings.threads), len(calls)):
        yield from found


def _fragments_of(call: Call, evidence: Evidence, genome: Genome) -> Iterator[SupportingFragment]:
    """A pair can support a call by its length alone, though triage found nothing odd and kept only its place."""
    sample, laid = evidence.sample, realign_at([(), (call.event,)], evidence, genome)
    fragments, windows = laid.fragments, laid.sequences.of(REFERENCE)
    chosen, named = np.flatnonzero(sides(call.event, laid)[0]).tolist(), len(fragments.discordant)
    chosen = [item for item in chosen if item < named or not sample.technology.long]
    rows = laid.placed["fits"][:, REFERENCE].ravel()
    numbers = [read for item in chosen for read in (2 * item, 2 * item + 1) if rows[read] >= 0]
    main = {read: laid.fits[rows[read]] for read in numbers}
    clips = [(read, *clip) for read in numbers for clip in _clips(main[read], len(fragments.reads[read]))]
    ends = Sequences.of([fragments.reads[read][start:end] for read, start, end in clips])
    places = {read: [(main[read], 0, len(fragments.reads[read]))] for read in numbers}
    for place in best_fits(
        fit(ends, Sequences.of([window.codes for window in windows]), edit_costs(sample.error_rates))
    ):
        read, start, end = clips[place["read"]]
        places[read].append((place, start, end))
    for item in chosen:
        outward = sample.libraries[fragments.libraries[item]].outward and len(fragments.reads[2 * item + 1]) > 0
        reads = [
            _read(fragments.reads[read], places.get(read, []), windows, outward)
            for read in (2 * item, 2 * item + 1)
            if len(fragments.reads[read])
        ]
        name = fragments.discordant.name(item) if item < named else f"unnamed.{fragments.ids[item]:08x}"
        yield SupportingFragment(sample.name, name, tuple(reads), (call.id,), rebuilt=item >= named)


def _clips(place: Records, length: int) -> Iterator[tuple[int, int]]:
    """The read's unaligned ends that are long enough to be placed."""
    head, tail = (int(place[side]) for side in ("clip_left", "clip_right")[:: -1 if place["reverse"] else 1])
    yield from ((start, end) for start, end in ((0, head), (length - tail, length)) if end - start >= MIN_ALIGNED)


def _read(codes: Bytes, places: Sequence[tuple[Records, int, int]], windows: Sequence[Window], outward: bool) -> Read:
    """Each place is that of the read's bases from a start to an end. Triage turned outward mates, so they turn back."""
    pieces = [_piece(codes, *place, windows[int(place[0]["target"])]) for place in places]
    turned = tuple(piece._replace(reverse=piece.reverse != outward) for piece in pieces if piece)
    return Read(decode(revcomp_codes(codes) if outward else codes), turned)


def _piece(codes: Bytes, place: Records, start: int, end: int, window: Window) -> Piece | None:
    block, reverse = window.pieces[0], bool(place["reverse"])
    assert isinstance(block, Block)
    if reverse:
        codes, start, end = revcomp_codes(codes), len(codes) - end, len(codes) - start
    start, end = start + int(place["clip_left"]), end - int(place["clip_right"])
    found = local_alignment(codes[start:end], window.codes[place["start"] : place["end"]])
    if not found.steps:
        return None
    position = block.start + int(place["start"]) + found.target_start
    return Piece(block.contig, position, reverse, start + found.query_start, tuple(found.steps))
