"""Small inputs for the tests of readers, and plain views of what the readers give."""

import random
from pathlib import Path
from typing import NamedTuple

import pysam
from hypothesis import strategies as st

from gustafpy.genome import Genome
from gustafpy.reads.batch import Reads
from gustafpy.reads.sources import open_reads


def dna(length: int, seed: object) -> str:
    return "".join(random.Random(str(seed)).choices("ACGT", k=length))


CONTIGS = {"chr1": dna(5000, 1), "HLA-A*01:01:01:01": dna(3000, 2), "gi|96|ref|NC_1.1|": dna(2000, 3)}
GENOME = Genome.from_sequences(CONTIGS.items())


class Read(NamedTuple):
    name: str
    bases: str
    qualities: str | None
    hint: tuple[int, bool, int] | None = None  # position, reverse, MAPQ


def saved(path: Path, content: str | bytes) -> Path:
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def fasta(contigs: dict[str, str]) -> str:
    return "".join(f">{name}\n{bases}\n" for name, bases in contigs.items())


def bgzip(folder: Path, content: bytes) -> bytes:
    pysam.tabix_compress(str(saved(folder / "unpacked", content)), str(folder / "packed"), force=True)
    return (folder / "packed").read_bytes()


def fragments(path, mates=None, genome=GENOME, reference="-", **options) -> list[tuple[Read, Read | None, str]]:
    """Each fragment's reads, and the name of its group."""
    with open_reads(path, mates, genome, reference, **options) as source:
        return [
            (
                _read(batch.first, index),
                _read(batch.second, index) if batch.second.rows[index]["length"] else None,
                source.groups[batch.groups[index]].name,
            )
            for batch in source.batches()
            for index in range(len(batch))
        ]


def quality_offset(path: Path) -> int:
    with open_reads(path, None, GENOME, "-", batch_bytes=100) as source:
        (offset,) = {batch.quality_offset for batch in source.batches()}
    return offset


def _read(reads: Reads, index: int) -> Read:
    row = reads.rows[index]
    start = row["qualities"]
    qualities = reads.data[start : start + row["length"]].tobytes().decode("latin-1") if start >= 0 else None
    hint = (int(row["hint"]), bool(row["hint_reverse"]), int(row["hint_quality"])) if row["hint"] >= 0 else None
    return Read(reads.name(index), reads.bases(index).decode("latin-1"), qualities, hint)


@st.composite
def mutations(draw, original: bytes) -> bytes:
    """The bytes with a few stretches overwritten, dropped, repeated or cut off."""
    data = bytearray(original)
    marks = st.sampled_from([bytes([byte]) for byte in b'\n\r\t ,;"@+>#=-09\0\x7f\xff'])
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        new = draw(marks | st.binary(max_size=4) | st.just(bytes(data[max(at - 30, 0) : at])))
        data[at : at + draw(st.sampled_from([0, len(new), len(new), 10, len(data)]))] = new
    return bytes(data)
