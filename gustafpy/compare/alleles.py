"""`compare --by-haplotype`: the alleles of every locus, counted and shown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gustafpy.compare.callset import CallSet, Scope
from gustafpy.compare.haplotypes import Allele, Verdict, by_length, by_sequence, judge
from gustafpy.compare.loci import beside, changes_of, extent, loci, spells_a_sequence
from gustafpy.compare.matching import Fate, compare
from gustafpy.compare.output import aligned
from gustafpy.compare.similar import Tolerance
from gustafpy.genome import Genome
from gustafpy.model import Event, Kind
from gustafpy.runtime.output import write_lines

USUAL_MIN_SIZE = 50  # from which a variant is called structural
SMALL = 20  # records below this are small variants, which a set of structural ones need not list
MEASURES = {"sequence": by_sequence, "length": by_length}
LOCI_FILE = "loci.tsv"


class Counts(NamedTuple):
    true: int
    found: int
    called: int
    right: int

    @classmethod
    def of(cls, true: Sequence[bool], called: Sequence[bool]) -> Counts:
        """From whether each was matched."""
        return cls(len(true), sum(true), len(called), sum(called))

    @property
    def recall(self) -> float | None:
        return self.found / self.true if self.true else None

    @property
    def precision(self) -> float | None:
        return self.right / self.called if self.called else None

    @property
    def f1(self) -> float | None:
        recall, precision = self.recall or 0.0, self.precision or 0.0
        if not self.true and not self.called:
            return None
        return 2 * recall * precision / (recall + precision) if recall and precision else 0.0

    def as_dict(self) -> dict[str, Any]:
        return self._asdict() | {"recall": self.recall, "precision": self.precision, "f1": self.f1}


class Score(NamedTuple):
    verdicts: dict[str, list[Verdict]]  # by measure
    junctions: Counts  # of the events that spell no sequence
    unsized: int  # called insertions that are neither right nor wrong

    def rows(self, measure: str) -> dict[str, Counts]:
        true = [allele for verdict in self.verdicts[measure] for allele in verdict.true]
        called = [allele for verdict in self.verdicts[measure] for allele in verdict.called]
        rows = {
            name: Counts.of(*([each.matched for each in side if _kind(each) == name] for side in (true, called)))
            for name in ("longer", "shorter", "same length")
        }
        rows["junctions"] = self.junctions
        return {"ALL": Counts(*map(sum, zip(*rows.values(), strict=True)))} | rows

    def genotypes(self, measure: str) -> float | None:
        """Of the loci where an allele was found, the share with both haplotypes right."""
        found = [each.both_right for each in self.verdicts[measure] if any(allele.matched for allele in each.true)]
        return sum(found) / len(found) if found else None


def _kind(allele: Allele) -> str:
    return "longer" if allele.gain > 0 else "shorter" if allele.gain else "same length"


def score(
    genome: Genome, calls: CallSet, truth: CallSet, scope: Scope, similarity: float, tolerance: Tolerance
) -> Score:
    least = min(SMALL, scope.min_size)
    true_large, true_small = changes_of(truth, genome, False, least)
    called_large, called_small = changes_of(calls, genome, True, least)
    small = sorted(true_small + called_small, key=lambda change: change.region)
    verdicts: dict[str, list[Verdict]] = {measure: [] for measure in MEASURES}
    for locus in loci(true_large + called_large, genome):
        contig, start, end = extent(locus)
        if scope.covers(contig, start) and scope.covers(contig, end):
            for measure, distance in MEASURES.items():
                verdicts[measure].append(judge(locus, beside(locus, small), genome, scope, similarity, distance))
    called, true = (
        [event for event in side.events if not spells_a_sequence(event) and not _unsized(event)]
        for side in (calls, truth)
    )
    comparison = compare(genome, called, true, tolerance)
    matched = (
        [fate is not Fate.FALSE for event, fate in zip(events, outcome.fates, strict=True) if scope.holds(event)]
        for events, outcome in ((true, comparison.truth), (called, comparison.calls))
    )
    return Score(verdicts, Counts.of(*matched), sum(_unsized(event) and scope.holds(event) for event in calls.events))


def _unsized(event: Event) -> bool:
    return event.kind is Kind.INSERTION and event.size is None


def as_json(result: Score) -> dict[str, Any]:
    measures = {
        measure: {name: counts.as_dict() for name, counts in result.rows(measure).items()}
        | {"both_haplotypes": result.genotypes(measure)}
        for measure in MEASURES
    }
    return measures | {"unsized_insertions": result.unsized}


def as_text(result: Score) -> str:
    rows: list[list[object]] = [["by", "alleles", *Counts._fields, "recall", "precision", "F1", "both haplotypes"]]
    for measure in MEASURES:
        for name, counts in result.rows(measure).items():
            if name == "ALL":
                rows.append([measure, name, *counts.as_dict().values(), result.genotypes(measure)])
            elif any(counts):
                rows.append(["", name, *counts.as_dict().values(), ""])
    note = f"\n\n{result.unsized:,} called insertion(s) of unknown size count as neither right nor wrong."
    return aligned(rows, labels=2) + note * bool(result.unsized)


def write_loci(folder: Path, result: Score) -> None:
    """A row for each locus with an allele, as judged by sequence. Its first three columns are BED."""

    def gains(alleles: Iterable[Allele], matched: bool) -> str:
        return ",".join(f"{allele.gain:+}" for allele in alleles if allele.matched == matched) or "."

    rows: list[Sequence[object]] = [("#contig", "start", "end", "found", "missed", "right", "wrong", "both_haplotypes")]
    for region, true, called, both_right in result.verdicts["sequence"]:
        if true or called:
            cells = (gains(side, matched) for side in (true, called) for matched in (True, False))
            rows.append((*region, *cells, "yes" if both_right else "no"))
    write_lines(folder / LOCI_FILE, ("\t".join(map(str, row)) for row in rows))
