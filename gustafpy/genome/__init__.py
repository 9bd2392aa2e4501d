"""The reference: packed, indexed and scanned for tandem repeats; and FASTA, BED and regions."""

from gustafpy.genome.packed import Genome

__all__ = ["Genome"]
