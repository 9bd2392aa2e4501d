"""Build events and junctions, each in one normal spelling."""

from gustafpy.events.build import (
    dispersed_duplication,
    exchange,
    inversion,
    left_of,
    moved_piece,
    of_junctions,
    open_insertion,
    replacement,
    right_of,
    tandem_duplication,
)

__all__ = [
    "dispersed_duplication",
    "exchange",
    "inversion",
    "left_of",
    "moved_piece",
    "of_junctions",
    "open_insertion",
    "replacement",
    "right_of",
    "tandem_duplication",
]
