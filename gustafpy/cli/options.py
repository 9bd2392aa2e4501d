"""Options that several commands share, and the Settings that they make."""

from __future__ import annotations

import os
import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from gustafpy.settings import SMALLEST_SIZE, TECHNOLOGIES, GraphCosts, Settings, default_threads

if TYPE_CHECKING:
    from gustafpy.reads.inputs import Samples

Decorated = TypeVar("Decorated", bound=Callable[..., Any])
FILE = click.Path(path_type=Path, readable=False)  # the readers give the better message
_DEFAULTS = Settings()


class Knob(click.Option):
    """An option of the split-read graph, which few will need."""


class Command(click.Command):
    """Lists the knobs apart from the other options."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, knobs in (("Options", False), ("Split-read graph (costs are in edits)", True)):
            params = [param for param in self.get_params(ctx) if isinstance(param, Knob) == knobs]
            if rows := [row for param in params if (row := param.get_help_record(ctx))]:
                with formatter.section(title):
                    formatter.write_dl(rows)


def together(*decorators: Callable[[Any], Any]) -> Callable[[Decorated], Decorated]:
    def apply(function: Decorated) -> Decorated:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def _knob(flag: str, name: str, kind: click.ParamType[Any], text: str) -> Callable[[Any], Any]:
    default = getattr(_DEFAULTS.costs, name)
    return click.option(flag, name, cls=Knob, type=kind, default=default, show_default=default is not None, help=text)


_COST = click.FloatRange(0, 1000)

reads = click.argument("reads", nargs=-1, type=FILE)
ref = click.option(
    "--ref", type=FILE, required=True, metavar="FASTA", help="The reference genome, as FASTA or GenBank, or its index."
)
threads = click.option("-t", "--threads", type=click.IntRange(1, 1024), help="Cores to use.  [default: all, up to 8]")
tmp_dir = click.option("--tmp-dir", type=FILE, metavar="DIR", help="Where evidence spills.  [default: TMPDIR]")
min_size = click.option(
    "--min-size",
    type=click.IntRange(SMALLEST_SIZE),
    default=_DEFAULTS.min_size,
    show_default=True,
    help="Smallest event.",
)
min_support = click.option(
    "--min-support", type=click.IntRange(1), help="Fragments that a call needs.  [default: from depth and chimeras]"
)
ploidy = click.option(
    "--ploidy",
    "given_ploidy",
    type=click.IntRange(1, 16),
    help="Of every contig; 1 for bacteria and viruses.  [default: 2, with X and Y from depth]",
)
ploidy_bed = click.option("--ploidy-bed", type=FILE, metavar="BED", help="Regions with a ploidy, and perhaps a sample.")
copy_number = click.option(
    "--copy-number", type=FILE, metavar="BEDGRAPH", help="Also write each sample's copy number, for a browser."
)
ped = click.option("--ped", type=FILE, metavar="FILE", help="A pedigree, for Mendelian priors and de novo flags.")
normal = click.option(
    "--normal", metavar="NAME|FILE", help="The normal: a sample, or one of the input files. The others are its tumours."
)
purity = click.option("--purity", type=float, help="With --normal: the share of tumour cells.  [default: fitted]")
region = click.option("--region", metavar="CONTIG[:START-END]", help="Only events with a breakpoint here.")
exclude = click.option("--exclude", type=FILE, metavar="BED", help="No events with a breakpoint here.")
known = click.option("--known", type=FILE, metavar="VCF", help="Alleles of other samples, to compete with those found.")
repeats = click.option(
    "--repeats", type=FILE, metavar="FILE", help="Tandem repeats whose units to count: BED, or ExpansionHunter's JSON."
)
targets = click.option(
    "--targets", type=FILE, metavar="BED", help="Those of an exome or a gene panel.  [default: from the coverage]"
)
panel = click.option("--panel", type=FILE, metavar="FILE", help="A panel of normals, from `gustafpy panel`.")
unjudged = click.option(
    "--unjudged", type=FILE, metavar="BED", help="Also write each sample's targets at which a loss could be missed."
)
alignments = click.option(
    "--alignments", type=FILE, metavar="FILE", help="Chain another aligner's local alignments: PAF, or Stellar's GFF."
)
output = click.option(
    "-o",
    "--output",
    type=FILE,
    multiple=True,
    metavar="OUT",
    help=".vcf, .vcf.gz, .bcf, .tsv, .csv, .gff or .bedpe. May be repeated.  [default: VCF on standard output]",
)
vcf_output = click.option(
    "-o",
    "--output",
    type=FILE,
    multiple=True,
    metavar="OUT",
    help=".vcf, .vcf.gz, .bcf, .tsv or .csv. May be repeated.  [default: VCF on standard output]",
)
genes = click.option(
    "--genes", type=FILE, metavar="FILE", help="GTF, GFF3 or GenBank, to say what each call does to genes."
)
summary = click.option(
    "--summary", type=FILE, metavar="JSON", help="Also write the summary. MultiQC finds it if it ends in _mqc.json."
)
report = click.option("--report", type=FILE, metavar="HTML", help="Also write a page that shows each call's reads.")
style = click.option(
    "--style",
    type=click.Choice(["events", "breakends", "sequence"]),
    default="events",
    show_default=True,
    help="Name each event, list its junctions, or spell its alleles.",
)
samples = together(
    click.option("--sample", metavar="NAME", help="The sample's name.  [default: its SM tag, or 'sample']"),
    click.option("--samples", "sheet", type=FILE, metavar="SHEET", help="A table of sample, reads, mates and library."),
    click.option("--preset", type=click.Choice(list(TECHNOLOGIES)), help="The kind of reads.  [default: recognised]"),
    click.option("--amplicon", is_flag=True, help="Count fragments with the same ends as separate molecules."),
)
knobs = together(
    _knob("--min-alignment", "min_length", click.IntRange(12), "Shortest local alignment."),
    _knob(
        "--gap-threshold", "max_gap", click.IntRange(0), "Most unaligned read bases at a split other than an insertion."
    ),
    _knob("--end-threshold", "max_end", click.IntRange(0), "Most unaligned bases at a read's end."),
    _knob("--indel-penalty", "indel_penalty", _COST, "For a collinear split."),
    _knob("--inversion-penalty", "inversion_penalty", _COST, "For a change of strand."),
    _knob("--duplication-penalty", "duplication_penalty", _COST, "For a step backward."),
    _knob("--translocation-penalty", "translocation_penalty", _COST, "For a change of contig."),
    _knob("--mate-bonus", "mate_bonus", _COST, "For joining mates as the library would."),
)


def stage_output(kind: str) -> Callable[[Any], Any]:
    return click.option("-o", "--output", type=FILE, required=True, metavar="OUT", help=f"The {kind} file to write.")


def settings_from(options: dict[str, Any]) -> Settings:
    """From whichever of these options a command has."""

    def given(kind: type) -> dict[str, Any]:
        return {field.name: options[field.name] for field in fields(kind) if options.get(field.name) is not None}

    return Settings(**{"threads": default_threads(), **given(Settings)}, costs=GraphCosts(**given(GraphCosts)))


def inputs_from(reads: Sequence[Path], options: dict[str, Any], settings: Settings) -> tuple[Samples, Settings]:
    """Each sample's files, and the settings with the normal given by its name."""
    from gustafpy.reads.normal import inputs_with_normal

    inputs, name = inputs_with_normal(reads, options["sheet"], options["sample"], settings.normal)
    return inputs, replace(settings, normal=name)


def refuse_given(task: str, *names: str) -> None:
    """Options that would have no effect are an error."""
    context = click.get_current_context()
    for param in context.command.params:
        if param.name in names and context.get_parameter_source(param.name) is click.core.ParameterSource.COMMANDLINE:
            raise click.UsageError(f"{param.opts[-1]} has no effect on {task}.")


def command_line() -> str:
    """As typed, for a file's header."""
    typed = click.get_current_context().find_root().obj or sys.argv[1:]
    return shlex.join(["gustafpy", *map(os.fspath, typed)])
