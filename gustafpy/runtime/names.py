"""The names that a VCF can hold."""

import re

from gustafpy.errors import InputError

MAX_NAME_LENGTH = 4096  # of a read, contig or sample; real ones stay under 300, and a BAM's reads under 255

# The rule that SAM and VCF share, less a leading "#", which would turn a record into a header line.
_FORBIDDEN_IN_CONTIG = re.compile(r"^[*=#]|[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]")


def contig_name_fault(name: str) -> str | None:
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        return f"a contig's name must have 1 to {MAX_NAME_LENGTH} characters"
    if found := _FORBIDDEN_IN_CONTIG.search(name):
        return f"VCF forbids the {found[0]!r} in the contig name {name!r}"
    return None


def check_sample_name(name: str) -> None:
    """Refuse a name that cannot head a VCF's column."""
    if not name.strip() or len(name) > MAX_NAME_LENGTH or not name.isprintable():
        raise InputError(
            f"the sample name {name[:80]!r} cannot stand in a VCF. "
            f"Give one of 1 to {MAX_NAME_LENGTH} characters, without tabs or line breaks."
        )
