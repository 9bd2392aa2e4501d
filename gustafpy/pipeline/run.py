"""The stages in order: the one place that knows them all."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from gustafpy.align.matches import read_matches
from gustafpy.classify.site import Site
from gustafpy.copy_number.against_normal import Segment, copies_against
from gustafpy.copy_number.bedgraph import Copies, copy_numbers
from gustafpy.copy_number.ploidy import Ploidy, read_ploidy_bed
from gustafpy.copy_number.profile import Profile, profile_of
from gustafpy.errors import InputError
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.genome.reference import Reference
from gustafpy.genome.tandem_repeats import TandemRepeats
from gustafpy.graph.candidates import Candidate
from gustafpy.graph.splits import PathReader
from gustafpy.graph.supplied import supplied_candidates
from gustafpy.model import Call
from gustafpy.pipeline.catalogue import Catalogue, read_catalogue
from gustafpy.pipeline.copy_number import ploidies_of, tumour_segments, with_depth_sites
from gustafpy.pipeline.discover import discover
from gustafpy.pipeline.parts import NOTHING_DONE, Done
from gustafpy.pipeline.scope import Scope
from gustafpy.pipeline.weigh import weigh
from gustafpy.reads.inputs import Samples
from gustafpy.reads.sources import open_reads
from gustafpy.runtime.parallel import in_threads
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.triage.extract import extract
from gustafpy.weigh.calls import judge, reported
from gustafpy.weigh.ped import read_pedigree
from gustafpy.weigh.pedigree import Pedigree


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

    @property
    def genome(self) -> Genome:
        return self.reference.genome

    @cached_property
    def profiles(self) -> dict[str, Profile | None]:
        with self.progress.stage("depth"):
            found = in_threads(lambda file: profile_of(file, self.genome), self.evidence, self.settings.threads)
            found = self.progress.counting(found, len(self.evidence))
            return {file.sample.name: profile for file, profile in zip(self.evidence, found, strict=True)}

    @cached_property
    def tumour_segments(self) -> dict[str, list[Segment]]:
        return tumour_segments(self.profiles, self.reference, self.settings.normal)

    @cached_property
    def ploidies(self) -> list[Ploidy]:
        depths = {name: profile.depths if profile else {} for name, profile in self.profiles.items()}
        return ploidies_of(depths, self.genome, self.settings, self.ped)

    @cached_property
    def copy_numbers(self) -> dict[str, list[Copies]]:
        return {
            name: copies_against(self.tumour_segments[name], ploidy)
            if name in self.tumour_segments
            else copy_numbers(profile, self.settings.ploidy)
            for (name, profile), ploidy in zip(self.profiles.items(), self.ploidies, strict=True)
        }

    def call(self) -> list[Call]:
        return reported(self.genotype(self.discover()), [file.sample for file in self.evidence], self.settings)

    def discover(self) -> list[Site]:
        return with_depth_sites(
            self.junction_sites(), self.profiles, self.tumour_segments, self.reference, self.settings
        )

    def junction_sites(self) -> list[Site]:
        with self.progress.stage("discover"):
            known = self.known or read_catalogue(self.settings.known, self.genome, self.settings.min_size)
            return discover(
                self.evidence, self.reference, self.settings, self.progress, known, self.supplied, self.done
            )

    def genotype(self, sites: Sequence[Site]) -> list[Call]:
        """One call for each site, without an id."""
        ploidies, samples = self.ploidies, [file.sample for file in self.evidence]
        with self.progress.stage("weigh"):
            tallies = [
                weigh(sites, file, self.profiles[file.sample.name], self.genome, self.settings, self.progress)
                for file in self.evidence
            ]
            return judge(sites, tallies, samples, self.settings, self.pedigree, ploidies)


def open_reference(path: Path, settings: Settings, progress: Progress) -> Reference:
    with progress.stage("reference"):
        reference = Reference.open(path, settings.threads)
        Scope.of(settings, reference.genome)  # a bad region or BED is refused before the work starts
        if settings.ploidy_bed:
            read_ploidy_bed(settings.ploidy_bed, reference.genome, None)
        return reference


def pedigree_of(path: Path | None, names: Sequence[str], ploidy: int) -> Pedigree:
    if path and ploidy != 2:
        raise InputError.at(path, None, "Mendelian priors need diploid samples", "Drop --ped or --ploidy")
    return read_pedigree(path, names) if path else {}


@contextmanager
def triaged(
    samples: Samples, reference: Reference, settings: Settings, progress: Progress, ped: Path | None = None
) -> Iterator[Run]:
    pedigree = pedigree_of(ped, [name for name in samples if name], settings.ploidy)
    supplied = _supplied(samples, reference, settings, settings.alignments) if settings.alignments else None
    known = read_catalogue(settings.known, reference.genome, settings.min_size)  # first, since it may be refused
    with temporary_folder(settings) as folder:
        with progress.stage("triage"):
            evidence = [
                extract(name, inputs, reference, settings, folder / f"evidence{number}", progress)
                for number, (name, inputs) in enumerate(samples.items())
            ]
        yield Run(reference, evidence, settings, pedigree, progress, supplied, known, ped)


@contextmanager
def temporary_folder(settings: Settings) -> Iterator[Path]:
    try:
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
