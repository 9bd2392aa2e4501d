"""Parse a region as people type it."""

from __future__ import annotations

import re
from difflib import get_close_matches

from gustafpy.errors import InputError
from gustafpy.genome.packed import Genome
from gustafpy.model import Region

_NUMBER = r"\d{1,3}(?:[,_' ]\d{3}){1,4}|\d{1,15}"
_RANGE = re.compile(rf"\s*({_NUMBER})?\s*(?:(?:[-\u2013]|\.\.)\s*({_NUMBER})?)?", re.ASCII)


def parse_region(text: str, genome: Genome) -> Region:
    """`contig`, `contig:start-end`, `contig:start` or `contig:-end`: 1-based and inclusive, as in samtools.

    A whole name of the reference wins over a reading with a range; `{contig}:start-end` forces the latter.
    """
    text = text.strip()
    if braced := re.fullmatch(r"\{(.+)\}(?::(.*))?", text):
        contig, span = braced[1], braced[2] or ""
    elif text in genome.lengths or ":" not in text:
        contig, span = text, ""
    else:
        contig, _, span = text.rpartition(":")
    if contig not in genome.lengths:
        like = (get_close_matches(contig, genome.names, 1, 0.3) or genome.names)[0]
        raise _refusal(text, f"the reference has no contig {contig!r}", f"Use one of its names, such as {like}")
    if not (bounds := _RANGE.fullmatch(span)):
        raise _refusal(text, f"{span!r} is not a range", f"Write it as {contig}:1,001-2,000")
    length = genome.lengths[contig]
    first, last = (int(re.sub(r"\D", "", number)) if number else None for number in bounds.groups())
    start, end = max((first or 1) - 1, 0), length if last is None else min(last, length)
    if start >= length:
        raise _refusal(text, f"it starts past the end of {contig}, which has {length:,} bases", "Check the assembly")
    if end <= start:
        raise _refusal(text, "it ends before it starts", "Give the lower position first")
    return Region(contig, start, end)


def _refusal(text: str, fault: str, remedy: str) -> InputError:
    return InputError.at(f"region {text!r}", None, fault, remedy)
