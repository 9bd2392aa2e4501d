"""A literal allele where it is written. Events are moved to their leftmost place, perhaps across a SNP beside them."""

from __future__ import annotations

from gustafpy.dna import common_prefix, decode, encode
from gustafpy.genome import Genome
from gustafpy.genome.bed import contig_alias
from gustafpy.model import Region
from gustafpy.vcf.read_text import ALT, CHROM, POS, REF, Record


def as_written(record: Record, allele: int, genome: Genome) -> tuple[Region, str] | None:
    """What an ALT, counted from 1, replaces, and with which bases. None unless both alleles are spelled out."""
    ref, alt = record.fields[REF].upper(), record.fields[ALT].split(",")[allele - 1].upper()
    contig = contig_alias(record.fields[CHROM], genome)
    if contig is None or not (ref + alt).isalpha() or "N" in (ref, alt):  # some callers write N for any padding
        return None
    start, head = int(record.fields[POS]) - 1, max(common_prefix(ref, alt), ref[:1] == alt[:1])
    tail = common_prefix(ref[head:][::-1], alt[head:][::-1])
    return Region(contig, start + head, start + len(ref) - tail), decode(encode(alt[head : len(alt) - tail]))
