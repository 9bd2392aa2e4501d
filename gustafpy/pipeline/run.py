"""The stages in order: the one place that knows them all."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from gustafpy.align.matches import read_matches
from gustafpy.baseline.applied import Baseline
from gustafpy.calls.build import discovered_calls
from gustafpy.calls.listed import with_listed
from gustafpy.calls.verdicts import Verdict
from gustafpy.classify.site import Site
from gustafpy.depth.against_normal import copies_against
from gustafpy.depth.bedgraph import Copies, copy_numbers
from gustafpy.depth.fitting import fit_depth
from gustafpy.depth.mappability import has_low_mappability
from gustafpy.depth.model import DepthModel
from gustafpy.depth.ploidy import Ploidy, read_ploidy_bed
from gustafpy.depth.sight import Sight, warn_of
from gustafpy.errors import InputError
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch
from gustafpy.genome.reference import Reference
from gustafpy.genome.tandem_repeats import TandemRepeats
from gustafpy.genotype.ped import read_pedigree
from gustafpy.genotype.pedigree import Pedigree
from gustafpy.graph.candidates import Candidate
from gustafpy.graph.splits import PathReader
from gustafpy.graph.supplied import supplied_candidates
from gustafpy.haplotypes.loci import LocusMaker
from gustafpy.haplotypes.locus import Locus
from gustafpy.model import Call
from gustafpy.pipeline.baseline import baseline_of, opened_panel, target_sites
from gustafpy.pipeline.catalogue import Catalogue, read_catalogue
from gustafpy.pipeline.checks import Checks, alleles_of, markers_for
from gustafpy.pipeline.copy_number import allele_fit, depth_sites, ploidies_of, with_snps
from gustafpy.pipeline.discover import Proposals, discover
from gustafpy.pipeline.panel import Panel, with_panel
from gustafpy.pipeline.parts import NOTHING_DONE, Done
from gustafpy.pipeline.scope import Scope
from gustafpy.pipeline.tumours import Tumour, as_weighed, tumours_of
from gustafpy.pipeline.weigh import Table, count_units, judge, weigh
from gustafpy.reads.inputs import Samples
from gustafpy.reads.sources import open_reads
from gustafpy.repeats.spellings import Searched
from gustafpy.runtime.parallel import in_threads
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.snps.alleles import AlleleFit
from gustafpy.snps.relatedness import Markers
from gustafpy.triage.extract import extract


@dataclass(frozen=True)
class Run:
    """A reference and the samples' evidence, which lasts as long as the `triaged` block that made it."""

    reference: Reference
    evidence: list[Evidence]
    settings: Settings
    pedigree: Pedigree
    progress: Progress
    supplied: list[Candidate] | None = None
    known: Catalogue | None = None
    ped: Path | None = None
    done: Done = NOTHING_DONE
    panel: Panel | None = None

    @property
    def genome(self) -> Genome:
        return self.reference.genome

    @property
    def samples(self) -> list[Sample]:
        return [file.sample for file in self.evidence]

    @cached_property
    def own_depths(self) -> dict[str, DepthModel]:
        """From each sample's reads alone."""
        with self.progress.stage("depth"):
            found = in_threads(lambda file: fit_depth(file, self.genome), self.evidence, self.settings.threads)
            return {each.evidence.sample.name: each for each in self.progress.counting(found, len(self.evidence))}

    @cached_property
    def baseline(self) -> Baseline:
        own = self.own_depths
        with self.progress.stage("depth"):
            return baseline_of(own, self.panel, self.genome, self.settings)

    @cached_property
    def allele_fits(self) -> dict[str, AlleleFit | None]:
        with self.progress.stage("depth"):
            return {file.sample.name: allele_fit(file, self.settings) for file in self.evidence}

    @cached_property
    def unpaired_depths(self) -> dict[str, DepthModel]:
        """With what other samples show, and with each one's own SNPs."""
        baseline, fits = self.baseline, self.allele_fits
        with self.progress.stage("depth"):
            return {
                name: with_snps(baseline.applied(own), fits[name], self.settings)
                for name, own in self.own_depths.items()
            }

    @cached_property
    def tumours(self) -> dict[str, Tumour]:
        depths = self.unpaired_depths
        with self.progress.stage("depth"):
            return tumours_of(depths, self.allele_fits, self.reference, self.settings)

    @cached_property
    def depths(self) -> dict[str, DepthModel]:
        """As the samples are weighed."""
        return {name: as_weighed(depth, self.tumours) for name, depth in self.unpaired_depths.items()}

    @cached_property
    def segment_sites(self) -> list[Site]:
        depths = self.depths
        with self.progress.stage("depth"):
            return depth_sites(depths, self.tumours, self.reference, self.settings)

    @cached_property
    def markers(self) -> Markers:
        return markers_for(self.evidence, self.segment_sites, self.genome)

    @cached_property
    def checks(self) -> Checks:
        markers, fits = self.markers if len(self.evidence) > 1 else Markers(), self.allele_fits
        with self.progress.stage("depth"):
            alleles = list(
                in_threads(
                    lambda file: alleles_of(file, fits[file.sample.name], markers, self.genome),
                    self.evidence,
                    self.settings.threads,
                )
            )
        return Checks(self.samples, alleles, markers, self.genome, self.pedigree, self.settings.normal, self.tumours)

    @cached_property
    def sights(self) -> dict[str, Sight]:
        return {name: Sight.of(depth.targets) for name, depth in self.depths.items() if depth.targets}

    @cached_property
    def ploidies(self) -> list[Ploidy]:
        depths = {name: own.depths for name, own in self.depths.items()}
        return ploidies_of(depths, self.genome, self.settings, self.ped, self.tumours)

    @cached_property
    def copy_numbers(self) -> dict[str, list[Copies]]:
        return {
            name: copies_against(self.tumours[name].segments, ploidy)
            if name in self.tumours and self.tumours[name].segments
            else copy_numbers(depth, self.settings.ploidy)
            for (name, depth), ploidy in zip(self.depths.items(), self.ploidies, strict=True)
        }

    def warn(self) -> None:
        """Of what is amiss with the samples."""
        warn_of(self.sights)
        self.checks.warn({name: own.depths for name, own in self.depths.items()}, self.ped)

    def call(self) -> list[Call]:
        self.warn()
        verdicts, karyotypes = self.judge(self.discover()), self.checks.karyotypes(self.copy_numbers)
        calls = discovered_calls(verdicts, self.samples, self.settings, self.genome, karyotypes)
        with self.progress.stage("weigh"):
            counts = [count_units(depth, self.settings) for depth in self.depths.values()]
        return with_listed(calls, self.samples, counts, self.ploidies, self.genome)

    def discover(self) -> list[Locus]:
        sites, searched = self.propose()
        sites += self.segment_sites
        with self.progress.stage("depth"):
            sites += target_sites(self.depths, self.genome, self.settings)
        return self.loci_of(sites, searched)

    def propose(self) -> Proposals:
        """The sites that have junctions."""
        depths = list(self.own_depths.values())
        with self.progress.stage("discover"):
            known = self.known or read_catalogue(self.settings.known, self.genome, self.settings.min_size)
            return discover(depths, self.reference, self.settings, self.progress, known, self.supplied, self.done)

    def loci_of(self, sites: Sequence[Site], searched: Mapping[Stretch, Searched]) -> list[Locus]:
        normal = None if self.settings.normal is None else self.depths[self.settings.normal]
        with self.progress.stage("discover"):
            sites = with_panel(sites, self.panel, self.baseline.captures, self.genome) if self.panel else sites
            maker = LocusMaker(self.genome, partial(has_low_mappability, reference=self.reference), normal)
            return maker.loci(sites, searched)

    def weigh(self, loci: Sequence[Locus]) -> Table:
        depths = list(self.depths.values())
        with self.progress.stage("weigh"):
            return [weigh(loci, depth, self.settings, self.progress) for depth in depths]

    def judge(self, loci: Sequence[Locus]) -> list[Verdict]:
        ploidies, table = self.ploidies, self.weigh(loci)
        with self.progress.stage("weigh"):
            return judge(loci, table, self.samples, self.settings, self.pedigree, ploidies)


def open_reference(path: Path, settings: Settings, progress: Progress) -> Reference:
    with progress.stage("reference"):
        reference = Reference.open(path, settings.threads)
        Scope.of(settings, reference.genome)  # a bad region or BED is refused before the work starts
        if settings.ploidy_bed:
            read_ploidy_bed(settings.ploidy_bed, reference.genome, None)
        return reference


def check_purity(settings: Settings) -> None:
    if settings.purity is not None and settings.normal is None:
        raise InputError("a purity is that of a tumour, but there is no normal. Give --normal, or drop --purity.")


def pedigree_of(path: Path | None, names: Sequence[str], ploidy: int) -> Pedigree:
    if path and ploidy != 2:
        raise InputError.at(path, None, "Mendelian priors need diploid samples", "Drop --ped or --ploidy")
    return read_pedigree(path, names) if path else {}


@contextmanager
def triaged(
    samples: Samples, reference: Reference, settings: Settings, progress: Progress, ped: Path | None = None
) -> Iterator[Run]:
    check_purity(settings)
    pedigree = pedigree_of(ped, [name for name in samples if name], settings.ploidy)
    supplied = _supplied(samples, reference, settings, settings.alignments) if settings.alignments else None
    known = read_catalogue(settings.known, reference.genome, settings.min_size)  # first, since it may be refused
    panel = opened_panel(settings, reference.genome)
    with temporary_folder(settings) as folder:
        with progress.stage("triage"):
            evidence = [
                extract(name, inputs, reference, settings, folder / f"evidence{number}", progress)
                for number, (name, inputs) in enumerate(samples.items())
            ]
        yield Run(reference, evidence, settings, pedigree, progress, supplied, known, ped, panel=panel)


@contextmanager
def temporary_folder(settings: Settings) -> Iterator[Path]:
    try:
        if settings.tmp_dir:
            settings.tmp_dir.mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(prefix="gustafpy-", dir=settings.tmp_dir)
    except OSError as error:
        fault = f"no temporary folder can be made here ({error.strerror})"
        raise InputError.at(settings.tmp_dir or "TMPDIR", None, fault, "Give another with --tmp-dir") from error
    with folder as name:
        yield Path(name)


def _supplied(samples: Samples, reference: Reference, settings: Settings, path: Path) -> list[Candidate]:
    genome, inputs = reference.genome, [files for group in samples.values() for files in group]
    if len(inputs) > 1 or (inputs[0].reads.exists() and not inputs[0].reads.is_file()) or str(inputs[0].reads) == "-":
        raise InputError.at(
            path, None, "alignments go with one file of reads, or two of mates", "Give those, and no pipe"
        )
    matches, reader = read_matches(path, genome), PathReader(genome, TandemRepeats(genome), settings.min_size)
    with open_reads(inputs[0].reads, inputs[0].mates, genome, reference.path, tmp_dir=settings.tmp_dir) as source:
        return list(supplied_candidates(source.batches(), matches, reader, settings.costs))
