"""Seeded genomes, variants and reads whose truth is known.

genome = random_genome(rng, [50_000, 30_000])
events = plant(genome, rng, dict.fromkeys(Shape, 1))
write_reads([apply_events(genome, events)], Library(depth=20), rng, "r1.fq", "r2.fq")
"""

from gustafpy.simulate.donor import Edit, apply_events
from gustafpy.simulate.genomes import random_bases, random_genome
from gustafpy.simulate.plant import NoRoomError, Shape, plant
from gustafpy.simulate.reads import Library, simulate_reads, write_reads
from gustafpy.simulate.small import small_variants

__all__ = [
    "Edit",
    "Library",
    "NoRoomError",
    "Shape",
    "apply_events",
    "plant",
    "random_bases",
    "random_genome",
    "simulate_reads",
    "small_variants",
    "write_reads",
]
