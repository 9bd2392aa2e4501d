"""Let htslib turn SAM, CRAM or a region of an indexed file into plain BAM records.

It runs in a child interpreter and writes to a pipe: it then works beside us, and neither its messages nor a crash on
a damaged file reach the user unworded.
"""

from __future__ import annotations

import os
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.genome.fasta import read_contigs
from gustafpy.runtime.compression import gunzipped, pieces_of
from gustafpy.runtime.text import MAX_LINE, AnyPath, Stream, damaged

_CHILD = """
import sys, pysam
try:
    pysam.samtools.view(*sys.argv[1:], catch_stdout=False)
except pysam.SamtoolsError as error:
    sys.exit(error.value.partition("stderr=")[2])
"""
_BLANK_LINES = re.compile(rb"\n[ \t\n]*\n")
_PIECE = 1 << 20  # bytes through a pipe at a time
_CRAM_HEADER = 1 << 24  # bytes of a CRAM's start in which its header lies: compressed, a million contigs' worth


def has_index(path: AnyPath) -> bool:
    """Whether an index lies beside a file and is no older than it. A stale one would silently lose reads."""
    file = Path(path)
    if not file.is_file():
        return False
    indices = [Path(f"{stem}{end}") for stem in (file, file.with_suffix("")) for end in (".bai", ".csi", ".crai")]
    times = [int(index.stat().st_mtime) for index in indices if index.is_file()]
    return bool(times) and min(times) >= int(file.stat().st_mtime)


def cram_contigs(stream: Stream, folder: Path) -> tuple[list[tuple[str, int]], Stream]:
    """The contigs in a CRAM's header, and the whole stream again."""
    import pysam

    start = stream.read(_CRAM_HEADER)
    (folder / "start.cram").write_bytes(start)
    verbosity = pysam.set_verbosity(0)
    try:
        with pysam.AlignmentFile(str(folder / "start.cram"), check_sq=False, ignore_truncation=True) as file:
            contigs = list(zip(file.references, file.lengths, strict=True))
    except (OSError, ValueError) as error:
        raise damaged(stream.path, "its header cannot be read") from error
    finally:
        pysam.set_verbosity(verbosity)
    return contigs, stream.over(pieces_of(stream, start))


def _sam_lines(stream: Stream) -> Iterator[bytes]:
    """Many whole lines at a time, without the blank ones, at which htslib stops."""
    while piece := stream.read(_PIECE) + stream.readline(MAX_LINE):
        lines = piece.replace(b"\r", b"").rstrip(b"\x1a")
        yield _BLANK_LINES.sub(b"\n", b"\n" + lines)[1:]


def write_cram_reference(
    fasta: Path, contigs: Sequence[tuple[str, int]], names: Mapping[str, str], genome: Genome, source: AnyPath
) -> None:
    """A plain, indexed copy of the reference under the CRAM's names, wherever and however the user keeps it.

    A contig that the reference lacks is a hole in the file, so that htslib fails on it and looks nowhere else.
    """
    wanted, offsets = set(names.values()), {}
    with fasta.open("wb") as file:
        for name, bases in _letters(genome, source):
            if name in wanted:
                file.write(b">%b\n" % name.encode())
                offsets[name] = file.tell()
                file.writelines((bases, b"\n"))
        hole = file.tell()
        file.truncate(hole + 1 + max((length for name, length in contigs if name not in names), default=0))
    rows = ((name, length, offsets.get(names.get(name, ""), hole), length, length + 1) for name, length in contigs)
    Path(f"{fasta}.fai").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


def _letters(genome: Genome, source: AnyPath) -> Iterator[tuple[str, bytes]]:
    """A CRAM's checksums cover IUPAC codes, which only the file has kept. A pipe cannot be read twice."""
    if Path(source).is_file() and not str(source).startswith("/dev/"):
        return read_contigs(source)
    return ((name, genome.fetch(name, 0, length).encode()) for name, length in genome.lengths.items())


@contextmanager
def as_bam(stream: Stream, folder: Path, options: Sequence[str], region: str | None) -> Iterator[Stream]:
    """The stream's records; or, from its file and index, those in a region and their mates."""
    source = ["--fetch-pairs", str(Path(stream.path).absolute()), region] if region else ["-"]
    failures: list[Exception] = []
    with ExitStack() as stack:
        messages = stack.enter_context((folder / "messages").open("w+", errors="replace"))
        reading, writing = os.pipe()
        pipe = stack.enter_context(open(reading, "rb", buffering=0))  # noqa: PTH123
        with open(writing, "wb"):  # noqa: PTH123
            child = _start(["-u", "--no-PG", "-o", f"/dev/fd/{writing}", *options, *source], writing, messages, folder)
        stack.callback(child.wait)
        stack.callback(child.kill)
        feed = iter(()) if region else pieces_of(stream) if stream.head.startswith(b"CRAM") else _sam_lines(stream)
        threading.Thread(target=_feed, args=(feed, child.stdin, failures), daemon=True).start()

        def check() -> None:
            status = child.wait()
            if failures:
                raise failures[0]
            if status:
                messages.seek(0)
                raise _refusal(stream.path, messages.read(_PIECE), status)

        records = stream.over(_inflated(stream.path, pipe, check))
        if region:
            records.progress = lambda: None
        yield records


def _inflated(path: AnyPath, pipe: IO[bytes], check: Callable[[], None]) -> Iterator[bytes]:
    """The child's own account of a failure comes before ours of its broken output."""
    try:
        yield from pieces_of(gunzipped(pipe))
    except EOFError as error:
        check()
        raise damaged(path, str(error)) from error
    check()


def _start(arguments: Sequence[str], output: int, messages: IO[str], folder: Path) -> subprocess.Popen[bytes]:
    nowhere = str(folder / "%s")  # htslib's search path for references, whose default is a server
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _CHILD, *arguments],
        stdin=subprocess.PIPE,
        stdout=messages,
        stderr=messages,
        pass_fds=[output],
        env=os.environ | {"REF_PATH": nowhere, "REF_CACHE": nowhere, "TMPDIR": str(folder)},
    )


def _feed(pieces: Iterator[bytes], sink: IO[bytes], failures: list[Exception]) -> None:
    with suppress(BrokenPipeError), sink:
        try:
            sink.writelines(pieces)
        except BrokenPipeError:
            raise
        except Exception as error:
            failures.append(error)


def _refusal(path: AnyPath, messages: str, status: int) -> InputError:
    lines = [re.sub(r"^\[\S+\] *", "", line).rstrip(". ") for line in messages.splitlines() if line.strip()]
    if "MD5" in messages:
        fault = f"the reference is not the one that this CRAM was made with ({lines[0][:200]})"
        return InputError.at(path, None, fault, "Give that one, with all its contigs")
    if "no SQ lines" in messages:
        return InputError.at(path, None, "the mapped reads have no header", "Keep it, as `samtools view -h` does")
    return damaged(path, "; ".join(lines[:2])[:300] or f"its decoder ended with status {status}")
