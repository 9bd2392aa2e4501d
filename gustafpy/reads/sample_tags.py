"""The sample names in an alignment file's header, read before any work starts."""

from __future__ import annotations

import re
from pathlib import Path

from gustafpy.reads.bam_header import read_header
from gustafpy.reads.sources import holds_alignments
from gustafpy.runtime.text import MAX_LINE, open_bytes, plain_text

_TAG = re.compile(r"^@RG\t(?:.*\t)?SM:([^\t\r\n]+)", re.MULTILINE)


def sample_tags(path: Path) -> list[str] | None:
    """The distinct SM values of a SAM, BAM or CRAM file; None for any other file."""
    with open_bytes(path) as raw:
        stream = plain_text(raw)
        if not holds_alignments(stream):
            return None
        if stream.head.startswith(b"BAM\1"):
            return list(dict.fromkeys(group.sample for group in read_header(stream).groups if group.sample))
        if stream.head.startswith(b"CRAM"):
            return list(dict.fromkeys(_TAG.findall(_cram_header(path))))
        lines = []
        while (line := stream.readline(MAX_LINE)).startswith(b"@") or line.isspace():
            lines.append(line.decode(errors="replace"))
        return list(dict.fromkeys(_TAG.findall("".join(lines))))


def _cram_header(path: Path) -> str:
    import pysam

    pysam.set_verbosity(0)
    try:
        with pysam.AlignmentFile(str(path), check_sq=False, ignore_truncation=True) as file:
            return str(file.header)
    except (OSError, ValueError):
        return ""  # it is compressed again, or damaged; reading its records will tell which
