"""The one read to explain, and its mate."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gustafpy.dna import encode, revcomp_codes
from gustafpy.errors import InputError
from gustafpy.evidence.sample import Library
from gustafpy.genome.reference import Reference
from gustafpy.reads.batch import Batch, Reads
from gustafpy.reads.chunks import NOTHING
from gustafpy.reads.sources import open_reads
from gustafpy.runtime.jit import Bytes
from gustafpy.triage import pilot

_NOT_A_BASE = re.compile(r"[^ACGTUNRYSWKMBDHV]", re.IGNORECASE)


@dataclass(frozen=True)
class Fragment:
    """Mates face inward, as they do in evidence."""

    name: str
    read: Bytes
    mate: Bytes  # empty if there is none, or if it is not wanted
    number: int = 0  # 1 if `read` is the second of a pair
    library: Library = field(default_factory=lambda: Library(""))


def typed_fragment(sequences: Sequence[str], name: str | None, paired: bool) -> Fragment:
    read, *mates = ("".join(sequence.split()) for sequence in sequences)
    if not read or (stray := _NOT_A_BASE.search(read + "".join(mates))):
        fault = f"{stray[0]!r} is not a base" if read and stray else "there are no bases"
        raise InputError.at("--sequence", None, fault, "Give DNA letters only")
    bare, number = _without_mate_number(name or "sequence")
    return Fragment(bare, encode(read), encode(mates[0]) if mates and paired else NOTHING, number)


def find_fragment(files: Sequence[Path], name: str | None, reference: Reference, paired: bool) -> Fragment:
    """Without a name, the first. A name may be pasted with its @ or >, its /1 or /2, and its comment."""
    typed, number = _without_mate_number("".join((name or "").split()[:1]))
    spellings = dict.fromkeys([typed, typed.removeprefix("@").removeprefix(">")])
    first_name = None
    with open_reads(files[0], files[1] if len(files) > 1 else None, reference.genome, reference.path) as source:
        for batch in filter(len, source.batches()):
            first_name = first_name or batch.first.name(0)
            if rows := [row for spelling in spellings for row in _named(batch.first, spelling)] if name else [0]:
                return _fragment(batch, rows[0], number, paired, reference, len(source.groups), files[0])
    if first_name is None:
        raise InputError.at(files[0], None, "there are no reads", "Give another file, or --sequence")
    raise InputError.at(files[0], None, f"no read is named {typed!r}", f"Give a name such as {first_name!r}")


def _without_mate_number(name: str) -> tuple[str, int]:
    return (name[:-2], int(name[-1] != "1")) if re.search(r"./[123]$", name) else (name, 0)


def _named(reads: Reads, name: str) -> list[int]:
    """The rows with a name. They are narrowed down from its end, where names differ most."""
    wanted = name.encode(errors="surrogateescape")
    rows = np.flatnonzero(reads.rows["name_length"] == len(wanted))
    for offset in reversed(range(len(wanted))):
        rows = rows[reads.data[reads.rows["name"][rows] + offset] == wanted[offset]]
    return rows.tolist()


def _fragment(
    batch: Batch, row: int, number: int, paired: bool, reference: Reference, groups: int, path: Path
) -> Fragment:
    name, reads = batch.first.name(row), [encode(side.bases(row)) for side in (batch.first, batch.second)]
    if not any(map(len, reads)):
        raise InputError.at(path, f"read {name!r}", "it has no bases", "Name another")
    if not all(map(len, reads)):
        return Fragment(name, max(reads, key=len), NOTHING, number)
    if not paired:
        return Fragment(name, reads[number], NOTHING, number)
    library = Library("", *pilot.layouts([batch], reference.index, groups).get(int(batch.groups[row]), ()))
    if library.outward:
        reads = [revcomp_codes(read) for read in reads]
    return Fragment(name, reads[number], reads[1 - number], number, library)
