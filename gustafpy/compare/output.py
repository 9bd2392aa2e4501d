"""A comparison as a table, as JSON, as a plot and as the records of each outcome."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from gustafpy.compare.callset import CallSet
from gustafpy.compare.matching import Comparison, Fate, Outcome
from gustafpy.compare.similar import Pair
from gustafpy.compare.tally import ALL, SIZE_RANGES, Table, Tally, sufficient_k
from gustafpy.model import VARIANT_KINDS
from gustafpy.runtime.output import atomic_path
from gustafpy.vcf.read import Record, Variant
from gustafpy.vcf.read_text import INFO

_HEADINGS = {
    "tp": "TP", "fp": "FP", "fn": "FN", "similar_positives": "SP", "similar_negatives": "SN", "fp_components": "FPC",
    "fn_components": "FNC", "precision": "precision", "recall": "recall", "f1": "F1", "exact": "exact",
    "same_kind": "same kind", "genotype_agreement": "genotype",
}  # fmt: skip
_MATCH_KEYS = {
    "MATCH_ID": 'Number=.,Type=String,Description="ID, or else line, of the match in the other file"',
    "MATCH_CORRECTION": 'Number=.,Type=Integer,Description="Bases by which it differs from its match"',
    "MATCH_SHIFT": 'Number=.,Type=Integer,Description="Bases that it slides along a repeat to meet its match"',
}
_CALL_FILES = {Fate.MATCHED: "tp-calls.vcf", Fate.SIMILAR: "sp.vcf", Fate.FALSE: "fp.vcf"}
_TRUTH_FILES = {Fate.MATCHED: "tp-truth.vcf", Fate.SIMILAR: "sn.vcf", Fate.FALSE: "fn.vcf"}
LEFT_OUT_FILE = "left-out.tsv"


def aligned(rows: Sequence[Sequence[object]], labels: int = 1) -> str:
    """Columns of text: the first `labels` to the left, the rest to the right. None is a dash."""
    cells = [["-" if v is None else f"{v:.3f}" if isinstance(v, float) else str(v) for v in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    justify = [str.ljust if column < labels else str.rjust for column in range(len(widths))]
    return "\n".join("  ".join(f(c, w) for f, c, w in zip(justify, row, widths, strict=True)).rstrip() for row in cells)


def _by_size(table: Table, kind: str) -> dict[str, dict[str, Any]]:
    rows = ((sizes, table.get((kind, sizes), Tally())) for sizes in SIZE_RANGES)
    return {sizes: tally.as_dict() for sizes, tally in rows if tally != Tally()}


def as_json(table: Table, calls: CallSet, truth: CallSet, tallies: Mapping[int, Tally]) -> dict[str, Any]:
    kinds = [*(kind.value for kind in VARIANT_KINDS), ALL]
    result = {kind: table[kind, ALL].as_dict() | {"sizes": _by_size(table, kind)} for kind in kinds}
    result[ALL]["left_out"] = {"calls": calls.reasons, "truth": truth.reasons}
    if tallies:
        result[ALL]["sweep"] = [{"k": k} | tally.as_dict() for k, tally in tallies.items()]
        result[ALL]["sufficient_k"] = sufficient_k(dict(tallies))
    return result


def as_text(table: Table, calls: CallSet, truth: CallSet, tallies: Mapping[int, Tally]) -> str:
    headings = _HEADINGS | ({"overlap_tp": "TP by overlap"} if table[ALL, ALL].overlap_tp is not None else {})
    rows: list[list[object]] = [["kind", "size", *headings.values()]]
    for kind in (*(kind.value for kind in VARIANT_KINDS), ALL):
        by_size = _by_size(table, kind)
        if by_size or kind == ALL:
            for sizes, counts in ({"all": table[kind, ALL].as_dict()} | by_size).items():
                rows.append([kind if sizes == "all" else "", sizes, *(counts[name] for name in headings)])
    parts = [aligned(rows, labels=2)]
    left_out = [[name, *item] for name, side in (("calls", calls), ("truth", truth)) for item in side.reasons.items()]
    if left_out:
        parts.append(aligned([["left out of", "for", "count"], *left_out], labels=2))
    if tallies:
        swept = [[k, tally.tp, tally.precision, tally.recall, tally.f1] for k, tally in tallies.items()]
        parts.append(aligned([["k", "TP", "precision", "recall", "F1"], *swept], labels=0))
        parts.append(f"F1 is near its best from k = {sufficient_k(dict(tallies))} on.")
    return "\n\n".join(parts)


def plot_sweep(path: Path, tallies: Mapping[int, Tally]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    for name, style in (("precision", "^--"), ("recall", "v:"), ("f1", "o-")):
        axes.plot(
            list(tallies), [getattr(tally, name) or 0 for tally in tallies.values()], style, label=_HEADINGS[name]
        )
    axes.axvline(sufficient_k(dict(tallies)), color="grey", linewidth=1, label="sufficient k")
    axes.set(xlabel="k, the calls' neighbourhood (bp)", ylabel="all kinds together", ylim=(0, 1.02))
    axes.legend()
    with atomic_path(path) as temporary:
        figure.savefig(temporary, dpi=150)


def write_records(folder: Path, comparison: Comparison, calls: CallSet, truth: CallSet) -> None:
    """Each file's own records, by outcome, and a list of those that were left out."""
    of_calls = {pair.one: _note(truth.variants[pair.other], pair) for pair in comparison.matches}
    of_truth = {pair.other: _note(calls.variants[pair.one], pair) for pair in comparison.matches}
    files = {
        **{name: _vcf(calls, comparison.calls, fate, of_calls) for fate, name in _CALL_FILES.items()},
        **{name: _vcf(truth, comparison.truth, fate, of_truth) for fate, name in _TRUTH_FILES.items()},
        LEFT_OUT_FILE: _left_out(calls, truth),
    }
    for name, lines in files.items():
        with atomic_path(folder / name) as temporary, temporary.open("w", encoding="utf-8") as out:
            out.writelines(f"{line}\n" for line in lines)


def _note(partner: Variant, pair: Pair) -> tuple[object, ...]:
    name = f"line{partner.records[0].line}" if partner.id in (".", "") else quote(partner.id, safe=":|")
    return name, pair.correction, pair.shift


def _vcf(side: CallSet, outcome: Outcome, fate: Fate, notes: Mapping[int, tuple[object, ...]]) -> Iterator[str]:
    """A record with several ALTs is in the file of each outcome that one of them has."""
    chosen: dict[Record, list[tuple[object, ...]]] = {}
    for index, variant in enumerate(side.variants):
        for record in variant.records if outcome.fates[index] is fate else ():
            chosen.setdefault(record, []).extend([notes[index]] if index in notes else [])
    stale = tuple(f"##INFO=<ID={key}," for key in _MATCH_KEYS)
    yield from (line for line in side.file.header[:-1] if not line.startswith(stale))
    yield from (f"##INFO=<ID={key},{definition}>" for key, definition in _MATCH_KEYS.items() if fate is Fate.MATCHED)
    yield side.file.header[-1]
    for record in sorted(chosen, key=lambda record: record.line):
        items = [item for item in record.fields[INFO].split(";") if item.partition("=")[0] not in (*_MATCH_KEYS, ".")]
        columns = zip(_MATCH_KEYS, zip(*chosen[record], strict=True), strict=False)
        items += [f"{key}={','.join(map(str, values))}" for key, values in columns]
        yield "\t".join([*record.fields[:INFO], ";".join(filter(None, items)) or ".", *record.fields[INFO + 1 :]])


def _left_out(calls: CallSet, truth: CallSet) -> Iterator[str]:
    yield "file\tline\treason\tdetail"
    for name, side in (("calls", calls), ("truth", truth)):
        for record, reason, detail in side.left_out:
            guarded = f"'{detail}" if detail.startswith(("=", "+", "-", "@", '"')) else detail  # from a spreadsheet
            yield f"{name}\t{record.line}\t{reason}\t{guarded}"
