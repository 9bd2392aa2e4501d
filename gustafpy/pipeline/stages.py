"""The pipeline in separate steps, each from files to a file, for work that is spread over many machines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from gustafpy.calls.build import discovered_calls
from gustafpy.calls.listed import with_listed
from gustafpy.depth.against_normal import copies_against
from gustafpy.depth.bedgraph import Copies, copy_numbers
from gustafpy.depth.fitting import fit_depth
from gustafpy.depth.ploidy import Ploidy
from gustafpy.depth.sight import Sight, warn_of
from gustafpy.depth.tracks import Point, track_of
from gustafpy.errors import InputError
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.genome.reference import Reference
from gustafpy.model import Call
from gustafpy.pipeline.baseline import opened_panel
from gustafpy.pipeline.catalogue import Catalogue, read_catalogue
from gustafpy.pipeline.checks import Checks, alleles_of
from gustafpy.pipeline.copy_number import allele_fit, ploidies_of, with_snps
from gustafpy.pipeline.discover import assemble_part, survey
from gustafpy.pipeline.files import (
    Discovery,
    SitesFile,
    Weighing,
    digest,
    earlier_likelihoods,
    read_tallies,
    write_sites,
    write_tallies,
)
from gustafpy.pipeline.part_files import (
    Origin,
    is_step,
    options_digest,
    read_steps,
    surveyed_evidence,
    write_part,
    write_survey,
)
from gustafpy.pipeline.parts import Assembly, Part, Survey
from gustafpy.pipeline.reweigh import locus_keys, updated
from gustafpy.pipeline.run import Run, check_purity, pedigree_of, temporary_folder
from gustafpy.pipeline.scope import Scope
from gustafpy.pipeline.tumours import as_weighed
from gustafpy.pipeline.weigh import count_units, judge, weigh
from gustafpy.reads.inputs import DEFAULT_NAME, Samples
from gustafpy.reads.normal import normal_named
from gustafpy.runtime.output import atomic_path
from gustafpy.runtime.progress import Progress
from gustafpy.settings import DIPLOID, Settings
from gustafpy.triage.extract import extract, join_shards


def extract_evidence(
    samples: Samples, output: Path, reference: Reference, settings: Settings, progress: Progress
) -> Sample:
    (name, inputs), *others = samples.items()
    if others:
        fault = f"the reads are of {len(samples)} samples ({', '.join(map(str, samples))[:200]})"
        raise InputError.at(inputs[0].reads, None, fault, "Extract one at a time, with --sample")
    with temporary_folder(settings) as folder, atomic_path(output) as temporary, progress.stage("triage"):
        return extract(name, inputs, reference, replace(settings, tmp_dir=folder), temporary, progress).sample


def merge_evidence(paths: Sequence[Path], output: Path, genome: Genome, threads: int, progress: Progress) -> Sample:
    with progress.stage("merge"):
        shards = _one_sample(paths, genome)
        with atomic_path(output) as temporary:
            return join_shards(shards, genome, temporary, threads, progress).sample


@contextmanager
def opened_cohort(
    paths: Sequence[Path], reference: Reference, min_size: int | None, settings: Settings, progress: Progress
) -> Iterator[Cohort]:
    """From evidence, and the files of any steps that are done. The normal may be given as one of the files.

    Without a `min_size`, events are as small as all the evidence allows.
    """
    check_purity(settings)
    genome, steps = reference.genome, [path for path in paths if is_step(path)]
    if not (paths := [path for path in paths if path not in steps]):
        raise InputError.at(steps[0], None, "no evidence is given with this", "List the samples' evidence too")
    with temporary_folder(settings) as folder:
        with progress.stage("evidence"):
            # A survey has read its sample's evidence whole, and the job of one region should not have to.
            surveyed = {checksum for path in steps for checksum in surveyed_evidence(path)}
            files = [Evidence(path, genome, verify=False) for path in paths]
            files = [file if file.checksum in surveyed else Evidence(file.path, genome) for file in files]
            names, normal = normal_named(settings.normal, paths, [file.sample.name for file in files])
            for file, name in zip(files, names, strict=True):
                file.sample.name = name
            groups, min_size = _by_sample(files), min_size or max(file.sample.min_size for file in files)
            settings = replace(settings, min_size=min_size, normal=normal)
            _check_size(files, settings.min_size)
            known = read_catalogue(settings.known, genome, settings.min_size)
            checksums = [sorted(file.checksum for file in shards) for shards in groups]
            origin = Origin(checksums, options_digest(settings, Scope.of(settings, genome), known))
            done = read_steps(steps, origin)
            evidence = _merged(groups, genome, folder, settings, progress)
        run = Run(
            reference, evidence, settings, {}, progress, known=known, done=done, panel=opened_panel(settings, genome)
        )
        yield Cohort(run, known, origin)


@dataclass(frozen=True)
class Cohort:
    """Discovery, or one of its steps, each to a file."""

    run: Run
    known: Catalogue
    origin: Origin

    def survey(self, output: Path) -> Survey:
        run = self.run
        if len(run.evidence) > 1:
            names = ", ".join(file.sample.name for file in run.evidence)[:200]
            raise InputError(f"--survey takes one sample, but the evidence is of {names}. Give one at a time.")
        (depth,) = run.own_depths.values()
        with run.progress.stage("discover"):
            found = survey(depth, run.reference, run.settings, run.progress, self.known)
        write_survey(output, found, self.origin)
        return found

    def assemble(self, part: Part, output: Path) -> Assembly:
        run = self.run
        with run.progress.stage("discover"):
            found = assemble_part(run.evidence, run.reference, run.settings, run.progress, self.known, run.done, part)
        write_part(output, found, part, self.origin)
        return found

    def discover(self, output: Path) -> Discovery:
        run = self.run
        found = Discovery(run.discover(), run.settings.min_size, run.settings.min_support, run.tumours, run.markers)
        write_sites(output, found, run.genome, run.baseline)
        return found


class Weighed(NamedTuple):
    sample: Sample
    kept: int  # loci, from the earlier file


def weigh_sites(
    sites: SitesFile,
    paths: Sequence[Path],
    output: Path,
    genome: Genome,
    settings: Settings,
    progress: Progress,
    update: bool = False,
) -> Weighed:
    """An `update` keeps those tallies in `output` that still hold."""
    settings, earlier = _as_discovered(settings, sites), earlier_likelihoods(output) if update else {}
    with temporary_folder(settings) as folder:
        with progress.stage("evidence"):
            _check_size(shards := _one_sample(paths, genome), settings.min_size)
            evidence = _whole(shards, genome, folder / "evidence", settings.threads, progress)
        with progress.stage("weigh"):
            fit, loci, tumours = allele_fit(evidence, settings), sites.candidates.loci, sites.candidates.tumours
            unpaired = with_snps(sites.baseline.applied(fit_depth(evidence, genome)), fit, settings)
            depth = as_weighed(unpaired, tumours)
            others = digest([sites.baseline.digest(depth), None if depth is unpaired else tumours])
            keys = locus_keys(loci, evidence, settings.ploidy, others)
            found = updated(loci, keys, earlier, lambda changed: weigh(changed, depth, settings, progress))
            counts = count_units(depth, settings)
            alleles = alleles_of(evidence, fit, sites.candidates.markers, genome)
    copies = copy_numbers(unpaired, settings.ploidy)
    sight = Sight.of(depth.targets) if depth.targets else None
    weighing = Weighing(
        evidence.sample,
        found,
        settings.given_ploidy,
        depth.depths,
        copies,
        keys,
        counts,
        sight,
        alleles,
        track_of(depth),
    )
    write_tallies(output, weighing, sites)
    return Weighed(evidence.sample, sum(key in earlier for key in keys))


class Joined(NamedTuple):
    samples: list[Sample]
    ploidies: list[Ploidy]
    copy_numbers: dict[str, list[Copies]]  # by sample
    calls: list[Call]
    normal: str | None
    sights: dict[str, Sight]  # of the captured samples
    checks: Checks
    points: dict[str, list[Point]]  # by sample


def join_tallies(
    sites: SitesFile, paths: Sequence[Path], genome: Genome, settings: Settings, ped: Path | None
) -> Joined:
    """The normal may be given as one of the files."""
    weighings: dict[str, Weighing] = {}
    read = [read_tallies(path, sites) for path in paths]
    names, normal = normal_named(settings.normal, paths, [weighing.sample.name for weighing in read])
    for path, name, weighing in zip(paths, names, read, strict=True):
        weighing.sample.name = name
        if name in weighings:
            remedy = "Give each sample once; name samples with `gustafpy extract --sample`, and weigh shards together"
            raise InputError.at(path, None, f"a second file of tallies for {name!r}", remedy)
        weighings[name] = weighing
        if (own := weighing.ploidy or DIPLOID) != (ploidy := next(iter(weighings.values())).ploidy or DIPLOID):
            fault = f"weighed at ploidy {own}, but {paths[0]} at {ploidy}"
            raise InputError.at(path, None, fault, "Weigh all samples with the same --ploidy")
    given = ploidy if any(each.ploidy for each in weighings.values()) else None
    settings = _as_discovered(replace(settings, given_ploidy=given, normal=normal), sites)
    samples, table = [each.sample for each in weighings.values()], [each.likelihoods for each in weighings.values()]
    pedigree = pedigree_of(ped, list(weighings), ploidy)
    fitted = sites.candidates.tumours if normal and normal not in sites.candidates.tumours else {}
    tumours = {name: own for name, own in fitted.items() if name in weighings}
    depths = {name: each.depths for name, each in weighings.items()}
    ploidies = ploidies_of(depths, genome, settings, ped, tumours)
    copies = {
        name: copies_against(tumours[name].segments, own)
        if name in tumours and tumours[name].segments
        else each.copy_numbers
        for (name, each), own in zip(weighings.items(), ploidies, strict=True)
    }
    alleles = [each.alleles for each in weighings.values()]
    checks = Checks(samples, alleles, sites.candidates.markers, genome, pedigree, normal, tumours)
    checks.warn(depths, ped)
    verdicts = judge(sites.candidates.loci, table, samples, settings, pedigree, ploidies)
    calls = discovered_calls(verdicts, samples, settings, genome, checks.karyotypes(copies))
    calls = with_listed(calls, samples, [each.counts for each in weighings.values()], ploidies, genome)
    warn_of(sights := {name: each.sight for name, each in weighings.items() if each.sight})
    return Joined(
        samples,
        ploidies,
        copies,
        calls,
        normal,
        sights,
        checks,
        {name: each.points for name, each in weighings.items()},
    )


def whole_samples(
    paths: Sequence[Path], genome: Genome, folder: Path, settings: Settings, progress: Progress
) -> list[Evidence]:
    """Each sample's evidence, with its shards merged in `folder`."""
    with progress.stage("evidence"):
        _check_size(files := [Evidence(path, genome) for path in paths], settings.min_size)
        return _merged(_by_sample(files), genome, folder, settings, progress)


def _merged(
    groups: Sequence[Sequence[Evidence]], genome: Genome, folder: Path, settings: Settings, progress: Progress
) -> list[Evidence]:
    return [
        _whole(shards, genome, folder / f"evidence{n}", settings.threads, progress) for n, shards in enumerate(groups)
    ]


def _as_discovered(settings: Settings, sites: SitesFile) -> Settings:
    return replace(settings, min_size=sites.candidates.min_size, min_support=sites.candidates.min_support)


def _by_sample(files: Sequence[Evidence]) -> list[list[Evidence]]:
    """Each sample's shards, in the order given."""
    groups: dict[str, list[Evidence]] = {}
    seen: dict[str, Path] = {}
    for file in files:
        path, checksum = file.path, file.checksum
        if checksum in seen and file.sample.reads:
            raise InputError.at(path, None, f"the same evidence as {seen[checksum]}", "Give it once")
        seen[checksum] = path
        shards = groups.setdefault(file.sample.name, [])
        if shards and file.sample.name == DEFAULT_NAME:
            fault = f"neither this nor {shards[0].path} names its sample, so they may be of one or of two"
            raise InputError.at(path, None, fault, "Run `gustafpy extract` with --sample")
        if shards and file.sample.amplicon != shards[0].sample.amplicon:
            fault = f"only one of this and {shards[0].path} was extracted with --amplicon"
            raise InputError.at(path, None, fault, "Extract all of a sample's shards alike")
        shards.append(file)
    return list(groups.values())


def _one_sample(paths: Sequence[Path], genome: Genome) -> list[Evidence]:
    shards, *others = _by_sample([Evidence(path, genome) for path in paths])
    if others:
        stranger = others[0][0]
        fault = f"evidence of {stranger.sample.name!r}, but {shards[0].path} is of {shards[0].sample.name!r}"
        raise InputError.at(stranger.path, None, fault, "Give one sample at a time")
    return shards


def _whole(shards: Sequence[Evidence], genome: Genome, path: Path, threads: int, progress: Progress) -> Evidence:
    return shards[0] if len(shards) == 1 else join_shards(shards, genome, path, threads, progress)


def _check_size(files: Sequence[Evidence], min_size: int) -> None:
    for file in files:
        if file.sample.min_size > min_size:
            fault = f"extracted for events of {file.sample.min_size} bases and up, not {min_size}"
            raise InputError.at(file.path, None, fault, f"Run `gustafpy extract` with --min-size {min_size}")
