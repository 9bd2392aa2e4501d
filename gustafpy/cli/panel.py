"""`gustafpy panel`: store what a set of normal samples shows."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options


@click.command("panel")
@click.argument("files", nargs=-1, type=options.FILE)
@options.together(options.ref, options.stage_output("panel"), options.threads, options.samples, options.targets)
@options.together(options.min_size, options.ploidy, options.tmp_dir)
def command(files: tuple[Path, ...], ref: Path, output: Path, **given: Any) -> None:
    """Make a panel of normals, for --panel.

    FILES are reads as for `call`, or evidence from `extract`. If one is a panel, the samples are added to it, and OUT
    may be that same file.
    """
    from gustafpy.cli.console import shown_progress, summarise
    from gustafpy.errors import InputError
    from gustafpy.pipeline.make_panel import grown
    from gustafpy.pipeline.panel import PANEL, Panel, read_panel, write_panel
    from gustafpy.pipeline.run import open_reference, temporary_folder, triaged
    from gustafpy.pipeline.stages import whole_samples
    from gustafpy.reads.inputs import group_inputs
    from gustafpy.runtime.stored import check_destination, holds, is_ours

    settings, earlier = options.settings_from(given), [path for path in files if is_ours(path) and holds(path, PANEL)]
    stored = [path for path in files if is_ours(path) and path not in earlier]
    reads = [path for path in files if not is_ours(path)]
    if len(earlier) > 1:
        raise InputError.at(earlier[1], None, "this is a second panel", "Give one, and the samples to add to it")
    if not (reads or stored or given["sheet"]):
        raise click.UsageError("There is no sample to add. Give reads, evidence or --samples.")
    if not (reads or given["sheet"]):
        options.refuse_given("evidence", "sample", "preset", "amplicon")
    inputs = group_inputs(reads, given["sheet"], given["sample"]) if reads or given["sheet"] else {}
    listed = [path for lanes in inputs.values() for lane in lanes for path in (lane.reads, lane.mates)]
    check_destination(output, PANEL, filter(None, [*stored, *listed, ref, given["sheet"], settings.targets]))
    with shown_progress() as progress:
        reference = open_reference(ref, settings, progress)
        panel = read_panel(earlier[0], reference.genome) if earlier else Panel([], [])
        with temporary_folder(settings) as folder:
            evidence = whole_samples(stored, reference.genome, folder, settings, progress)
            with triaged(inputs, reference, settings, progress) as run:
                panel = grown(panel, evidence := [*evidence, *run.evidence], reference, settings, progress)
        write_panel(output, panel, reference.genome)
    summarise(progress, [file.sample for file in evidence], written=("panel", str(panel)), inputs=inputs)
