"""Tandem repeats whose units differ a little, as most real ones do."""

import random

from gustafpy.depth.fitting import fit_depth
from gustafpy.genome.tandem_repeats import repeat_loci
from gustafpy.repeats.solver import RepeatSolver
from gustafpy.simulate import Library
from tests.lab import changed
from tests.samples import dna

LEFT, RIGHT = dna(4000, "left"), dna(4000, "right")
LIBRARY = Library(150, depth=36, fragment_mean=420, fragment_sd=70)


def units(count, seed, motif=None):
    rng, motif = random.Random(seed), motif or dna(40, "motif")
    return [changed(motif, rng.sample(range(0, len(motif), 4), 2)) for _ in range(count)]


def haplotype(array):
    return LEFT + "".join(array) + RIGHT


def solved(lab, evidence, ploidy=2):
    position = lab.genome.linear("chr1", len(LEFT) + 50)
    (repeat,) = repeat_loci(lab.genome, position, position + 1)
    solver = RepeatSolver(fit_depth(evidence, lab.genome), ploidy)
    return solver.search(solver.reads_at(repeat), {})
