"""A BAM's header, and how its contigs answer to the reference's."""

from __future__ import annotations

import struct
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gustafpy.errors import InputError, log
from gustafpy.genome import Genome
from gustafpy.reads.batch import ReadGroup
from gustafpy.runtime.text import AnyPath, Stream, damaged

MAX_READ_GROUPS = 2**16 - 1  # a fragment's group is held in 16 bits, and one value stands for none
_MAX_FIELD = 1 << 30  # bytes of header text; a larger length is damage
_MITOCHONDRION = {"M", "MT"}  # hg19's differs from GRCh37's, though all their chromosomes agree
_SAME_REFERENCE = "Give the reference that the reads were mapped to"


class Header(NamedTuple):
    contigs: list[tuple[str, int]]  # name and length, in the order of the records' indices
    groups: list[ReadGroup]


def read_header(stream: Stream) -> Header:
    """Leaves the stream at the first record."""

    def take(size: int) -> bytes:
        if size > _MAX_FIELD or len(data := stream.read(size)) < size:
            raise damaged(stream.path, "its header is cut short")
        return data

    def number() -> int:
        return struct.unpack("<I", take(4))[0]

    def string() -> str:
        return take(number()).partition(b"\0")[0].decode(errors="replace")

    take(len(b"BAM\1"))
    groups = _read_groups(string())
    if len(groups) > MAX_READ_GROUPS:
        raise InputError.at(stream.path, None, f"over the limit of {MAX_READ_GROUPS:,} read groups", "Merge some")
    return Header([(string(), number()) for _ in range(number())], groups)


def _read_groups(text: str) -> list[ReadGroup]:
    groups: dict[str, ReadGroup] = {}
    for line in text.split("\n"):
        if line.startswith("@RG\t"):
            tags = {field[:2]: field[3:] for field in line.rstrip("\r").split("\t")[1:]}
            if name := tags.get("ID"):
                groups.setdefault(name, ReadGroup(name, tags.get("SM") or None))
    return list(groups.values())


def reconcile(path: AnyPath, contigs: Sequence[tuple[str, int]], genome: Genome) -> dict[str, str]:
    """The reference's name for each of a file's contigs that it has. Refuses a file of another assembly."""
    listed = dict(contigs)
    names = {name: name for name in listed if name in genome.lengths}
    spare = {_core(name): name for name in genome.names if name not in listed}
    for name in [name for name in listed if name not in names and _core(name) in spare]:
        twin = spare.get(_core(name))
        if twin and (_core(name) != "M" or genome.lengths[twin] == listed[name]):
            names[name] = spare.pop(_core(name))
    for name, twin in names.items():
        if listed[name] != genome.lengths[twin]:
            fault = f"{name} has {listed[name]:,} bases here, but {twin} has {genome.lengths[twin]:,} in the reference"
            raise InputError.at(path, "header", fault, _SAME_REFERENCE)
    return names | _by_length(
        {name: length for name, length in listed.items() if name not in names},
        {name: genome.lengths[name] for name in spare.values()},
    )


def report_differences(
    path: AnyPath, contigs: Sequence[tuple[str, int]], names: Mapping[str, str], genome: Genome
) -> None:
    if contigs and not names:
        (name, length), first = contigs[0], genome.names[0]
        fault = (
            f"no contig is in the reference: the first here is {name} ({length:,} bases), "
            f"and there {first} ({genome.lengths[first]:,})"
        )
        raise InputError.at(path, "header", fault, _SAME_REFERENCE)
    if renamed := [f"{name} as {twin}" for name, twin in names.items() if name != twin]:
        log.warning(f"{path}: matched {len(renamed)} contig(s) to the reference by length, such as {renamed[0]}.")
    if unknown := [name for name, _ in contigs if name not in names]:
        log.warning(f"{path}: the reference lacks {len(unknown)} of its contigs, such as {unknown[0]}.")
    if contigs and (unused := sorted(genome.lengths.keys() - names.values())):
        log.warning(f"{path}: its header lacks {len(unused)} of the reference's contigs, such as {unused[0]}.")


def _core(name: str) -> str:
    core = name[3:] if name[:3].lower() == "chr" else name
    return "M" if core in _MITOCHONDRION else core


def _by_length(ours: Mapping[str, int], theirs: Mapping[str, int]) -> dict[str, str]:
    """Contigs of unlike names, such as NC_000001.11 and chr1, where each is the only one of its length."""
    our_counts, their_counts = Counter(ours.values()), Counter(theirs.values())
    of_length = {length: name for name, length in theirs.items()}
    return {name: of_length[length] for name, length in ours.items() if our_counts[length] == their_counts[length] == 1}
