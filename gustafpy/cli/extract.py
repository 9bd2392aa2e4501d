"""`gustafpy extract`: from one sample's reads, or some of them, to an evidence file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options


@click.command("extract")
@options.together(options.reads, options.ref, options.stage_output("evidence"), options.threads, options.samples)
@click.option("--library", metavar="NAME", help="The library of all these reads.  [default: by read group]")
@options.together(options.min_size, options.region, options.repeats, options.tmp_dir)
def command(reads: tuple[Path, ...], ref: Path, output: Path, library: str | None, **given: Any) -> None:
    """Stage 1: keep the evidence in one sample's reads.

    READS is as for `call`, and may be a shard of the sample, such as a lane. No later stage needs the reads. Given
    the evidence files of a sample's shards instead of reads, it merges them.
    """
    from dataclasses import replace

    from gustafpy.cli.console import shown_progress, summarise
    from gustafpy.evidence.file import EVIDENCE
    from gustafpy.pipeline.run import open_reference
    from gustafpy.pipeline.stages import extract_evidence, merge_evidence
    from gustafpy.reads.inputs import group_inputs
    from gustafpy.runtime.stored import check_destination, is_ours

    settings, merging = options.settings_from(given), any(map(is_ours, reads))
    if merging:
        options.refuse_given(
            "merging evidence", "sample", "sheet", "preset", "amplicon", "library", "min_size", "region", "repeats"
        )
    samples = {} if merging else group_inputs(reads, given["sheet"], given["sample"])
    listed = [path for lanes in samples.values() for lane in lanes for path in (lane.reads, lane.mates)]
    check_destination(output, EVIDENCE, filter(None, [*reads, *listed, ref, given["sheet"], given["repeats"]]))
    if library:
        samples = {name: [replace(lane, library=library) for lane in lanes] for name, lanes in samples.items()}
    with shown_progress() as progress:
        reference = open_reference(ref, settings, progress)
        if merging:
            sample = merge_evidence(reads, output, reference.genome, settings.threads, progress)
        else:
            sample = extract_evidence(samples, output, reference, settings, progress)
    summarise(progress, [sample], inputs=samples)
