"""A patient's cells: normal ones, a tumour's main clone, and a subclone within that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.random import Generator

from gustafpy.model import Event
from gustafpy.simulate.donor import Donor

SUBCLONE = 0.25  # share of the tumour's cells
TUMOUR_IN_NORMAL = 0.02  # share of the normal sample that is the tumour sample, as in tissue from beside a tumour


@dataclass(frozen=True, slots=True)
class Patient:
    germline: Donor
    somatic: Donor  # the events that the subclone has, which include the main clone's
    cells: Donor  # the haplotypes of a normal cell, then of the main clone, then of the subclone

    def shares(self, purity: float) -> list[float]:
        """Of each haplotype of `cells`, in a sample of which this share is tumour."""
        clones = 1 - purity, purity * (1 - SUBCLONE), purity * SUBCLONE
        return [share / self.germline.ploidy for share in clones for _ in range(self.germline.ploidy)]


def make_patient(rng: Generator, germline: Donor, somatic: Sequence[Event]) -> Patient:
    """Each somatic event is on one haplotype. Half of them are in the subclone alone."""
    ploidy, absent = germline.ploidy, (False,) * germline.ploidy
    phases = {event: tuple((rng.permutation(ploidy) == 0).tolist()) for event in somatic}
    clonal = (rng.permutation(len(somatic)) % 2 == 0).tolist()
    events = {event: phase * 3 for event, phase in germline.events.items()}
    for (event, phase), in_main_clone in zip(phases.items(), clonal, strict=True):
        events[event] = (*absent, *(phase if in_main_clone else absent), *phase)
    cells = Donor(3 * ploidy, events, {edit: phase * 3 for edit, phase in germline.small.items()})
    return Patient(germline, Donor(ploidy, phases, {}), cells)
