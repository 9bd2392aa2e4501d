"""The edits that long reads call for in a draft of their consensus."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import cast

from rapidfuzz.distance import Levenshtein

# The bases that reads have, by column and rank. Rank 0 is the seed's own base, which "" deletes, and rank n is the nth
# base inserted before it.
Votes = dict[tuple[int, int], list[str]]


def votes_of(seed: str, reads: Iterable[tuple[int, int, str]]) -> Votes:
    """Each read is given as the columns of the seed that it starts and ends at, and its bases."""
    votes: Votes = {}
    for start, end, read in reads:
        last, rank = -1, 0
        edits = Levenshtein.editops(seed[start:end], read, score_hint=(end - start) // 32).as_list()
        for operation, column, offset in cast("list[tuple[str, int, int]]", edits):
            if operation == "insert":
                last, rank = column, rank + 1 if column == last else 1
                votes.setdefault((start + column, rank), []).append(read[offset])
            else:
                votes.setdefault((start + column, 0), []).append(read[offset] if operation == "replace" else "")
    return votes


def edited(seed: str, votes: Votes) -> str:
    columns, inserted = [*seed, ""], defaultdict[int, str](str)
    for (column, rank), bases in sorted(votes.items()):
        base = Counter(bases).most_common(1)[0][0]
        if rank:
            inserted[column] += base
        else:
            columns[column] = base
    for column, bases_before in inserted.items():
        columns[column] = bases_before + columns[column]
    return "".join(columns)
