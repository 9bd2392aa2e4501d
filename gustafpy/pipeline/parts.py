"""The steps of discovery that can be jobs of their own: a survey of each sample, and the assembly of each region."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gustafpy.genome.intervals import Stretch
from gustafpy.graph.candidates import Candidate
from gustafpy.pairs.cliques import Clique
from gustafpy.pipeline.repeats import RepeatSites


@dataclass(frozen=True)
class Survey:
    """What pairs and tandem repeats show, in one sample or in each of several."""

    discordant: list[Candidate]
    cliques: list[Clique]
    repeats: RepeatSites
    loci: list[Stretch] | None  # where one sample's reads break off; those of several are found in their pooled reads


class Assembly(NamedTuple):
    loci: list[Stretch]
    junctions: list[Candidate]


class Part(NamedTuple):
    """One of several regions with about as many reads each. The first has the number 1."""

    number: int
    among: int

    def of(self, tiles: list[Stretch]) -> list[Stretch]:
        return tiles[(self.number - 1) * len(tiles) // self.among : self.number * len(tiles) // self.among]

    def __str__(self) -> str:
        return f"{self.number}/{self.among}"


class Done(NamedTuple):
    """By earlier jobs."""

    surveys: Mapping[int, Survey]  # by the sample's number
    assembly: Assembly | None = None  # of the whole genome


WHOLE, NOTHING_DONE = Part(1, 1), Done({})


def joined_surveys(surveys: Sequence[Survey]) -> Survey:
    """Each was made as if its sample were the first. Here the ids of its fragments get the sample's number."""
    if len(surveys) == 1:
        return surveys[0]
    discordant = [
        replace(candidate, supporting=frozenset(id_ + (number << 32) for id_ in candidate.supporting))
        for number, survey in enumerate(surveys)
        for candidate in survey.discordant
    ]
    cliques = [replace(clique, sample=number) for number, survey in enumerate(surveys) for clique in survey.cliques]
    repeats = RepeatSites(
        [site for survey in surveys for site in survey.repeats.sites],
        np.concatenate([survey.repeats.explained + (number << 32) for number, survey in enumerate(surveys)]),
        frozenset().union(*(survey.repeats.searched for survey in surveys)),
        {key: own for survey in surveys for key, own in survey.repeats.spellings.items()},
        [tract for survey in surveys for tract in survey.repeats.tracts],
    )
    return Survey(discordant, sorted(cliques, key=lambda clique: clique.p_value), repeats, None)
