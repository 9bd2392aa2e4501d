"""People's haplotypes, and evidence made straight from them. Without reads, megabases take a fraction of a second."""

from pathlib import Path

import numpy as np

from gustafpy.evidence.file import Evidence, add_snps
from gustafpy.evidence.fragments import SPAN, DiscordantFragments
from gustafpy.evidence.mismatches import HAPLOTAG, Spans
from gustafpy.evidence.sample import Library, Sample
from gustafpy.genome import Genome
from gustafpy.runtime.progress import Progress
from gustafpy.snps.counts import own_snps
from gustafpy.triage.merge import merge
from gustafpy.triage.spill import Runs

READ = 150
SPACING = 300  # bases between the places at which a population varies


class Population:
    def __init__(self, genome: Genome, seed: int) -> None:
        self.genome, self.rng = genome, np.random.default_rng(seed)
        self.places = np.unique(self.rng.integers(genome.size, size=genome.size // SPACING))
        self._frequencies = self.rng.beta(0.5, 1, len(self.places))

    def haplotype(self) -> np.ndarray:
        """Whether it has the change at each place."""
        return self.rng.random(len(self.places)) < self._frequencies

    def person(self) -> list[np.ndarray]:
        return [self.haplotype(), self.haplotype()]

    def sequenced(self, path: Path, molecules, depth: float = 15) -> Evidence:
        """Each molecule is a haplotype, a contig, its start and end, and its mean copies. `depth` is of one copy."""
        (folder := path.with_suffix(".runs")).mkdir()
        runs, count = Runs(folder, self.genome), 0
        for haplotype, contig, start, end, copies in molecules:
            spans = self._spans(haplotype, *(self.genome.linear(contig, pos) for pos in (start, end)), depth * copies)
            runs.add(spans, DiscordantFragments.joined([]))
            count += 2 * len(spans)
        runs.flush()
        sample = Sample(path.stem, "short", 30, libraries=[Library("")], reads=count, placed=count, bases=count * READ)
        evidence = merge(runs.tiles(), runs.contents, sample, path, self.genome, 1, Progress())
        add_snps(path, own_snps(evidence), np.empty(0, HAPLOTAG))
        return Evidence(path, self.genome)

    def whole(self, haplotypes, copies=(1, 1), contigs=None) -> list[tuple]:
        """The molecules of whole contigs."""
        return [
            (haplotype, contig, 0, self.genome.lengths[contig], own)
            for contig in contigs or self.genome.names
            for haplotype, own in zip(haplotypes, copies, strict=True)
        ]

    def _spans(self, haplotype, start: int, end: int, depth: float) -> Spans:
        rows = np.zeros(round(depth * (end - start) / (2 * READ)), SPAN)
        rows["length"] = self.rng.normal(400, 40, len(rows)).clip(2 * READ)
        rows["position"] = np.sort(self.rng.integers(start, end - 400, len(rows)))
        rows["id"], rows["left_length"], rows["right_length"] = self.rng.integers(2**32, size=len(rows)), READ, READ
        changes = self.places[haplotype]
        first, last = (np.searchsorted(changes, rows["position"] + offset) for offset in (1, rows["length"]))
        owners = np.arange(len(rows)).repeat(last - first)
        which = np.arange(len(owners)) - np.searchsorted(owners, owners) + first[owners]
        return Spans.of(rows, owners, changes[which], np.ones(len(owners), np.int64))
