"""The stored index: the packed reference and its k-mer table, beside the FASTA."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from gustafpy.formats.fasta import read_reference
from gustafpy.formats.output import atomic_path
from gustafpy.formats.stored import Format, Stored, write_whole
from gustafpy.genome import Genome
from gustafpy.index import SeedIndex

INDEX = Format("index", 1, "index")
SUFFIX = ".gustafpy"
_SHAPE = ("k", "stride", "bucket_bits", "position_bits")


def index_path(reference: Path) -> Path:
    return reference.with_name(reference.name + SUFFIX)


def write_index(path: Path, reference: Path, genome: Genome, index: SeedIndex) -> None:
    arrays = {
        "words": genome.words,
        "gaps": genome.gaps,
        "starts": genome.starts,
        "buckets": index.buckets,
        "entries": index.entries,
    }
    facts = {"contigs": genome.lengths, "checksum": genome.checksum, "fasta": _stamp(reference)}
    with atomic_path(path) as temporary:
        write_whole(temporary, INDEX, arrays, facts | {name: getattr(index, name) for name in _SHAPE})


def read_index(path: Path, reference: Path) -> tuple[Genome, SeedIndex]:
    """The FASTA is read only if its size or time has changed, to see whether its contents have."""
    stored = Stored(path, INDEX)
    facts = stored.facts
    if facts["fasta"] != _stamp(reference) and read_reference(reference).checksum != facts["checksum"]:
        raise INDEX.refusal(path, f"the index is stale: it was not made from what {reference} now holds")
    lengths = np.array(list(facts["contigs"].values()), np.int64)
    words = stored.mapped("words", np.uint64)
    genome = Genome(facts["contigs"], stored.read("starts", np.int64), lengths, words, stored.read("gaps", np.int64))
    genome.checksum = facts["checksum"]
    tables = stored.mapped("buckets", np.uint32), stored.mapped("entries", np.uint32)
    return genome, SeedIndex(words, *tables, *(facts[name] for name in _SHAPE))


def _stamp(reference: Path) -> list[int] | None:
    return [(status := reference.stat()).st_size, status.st_mtime_ns] if reference.is_file() else None
