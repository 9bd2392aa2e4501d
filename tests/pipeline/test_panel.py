"""A panel of whole genomes: the bias of their depth, their alleles and their artefacts, and a tumour alone."""

from dataclasses import replace

import pytest

from gustafpy.errors import InputError
from gustafpy.model import Filter
from gustafpy.pipeline.make_panel import grown
from gustafpy.pipeline.panel import Panel, read_panel, write_panel
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.simulate import Library
from tests.lab import Lab, mates, reads_of
from tests.samples import dna

REF = dna(260_000, "panel")
COMMON, ARTEFACT, SOMATIC, PRIVATE = (10_000, 10_400), (20_000, 20_600), (30_000, 30_500), (40_000, 40_300)
DIP, LOST = (60_000, 75_000), (100_000, 115_000)  # the laboratory loses half of the first; the second has no junction


def without(*stretches):
    bases = REF
    for start, end in sorted(stretches, reverse=True):
        bases = bases[:start] + bases[end:]
    return bases


def sequenced(lab, name, *haplotypes, lost=False, depth=20):
    pairs = reads_of(*haplotypes, library=Library(depth=depth, error_rate=0), seed=list(name.encode()))
    words = {REF[at : at + 20] for start, end in [DIP, *[LOST] * lost] for at in range(start, end)}
    pairs = [pair for n, pair in enumerate(pairs) if n % 2 or not any(read[:20] in words for read in pair)]
    joined = without(ARTEFACT)
    pairs += [
        mates(joined[at : at + 300 + at % 7]) for at in range(ARTEFACT[0] - 70, ARTEFACT[0] - 25, 45 * 4 // depth)
    ]
    return lab.triage(pairs, name)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return Lab(tmp_path_factory.mktemp("panel"), chr1=REF)


@pytest.fixture(scope="module")
def panel(lab):
    files = [sequenced(lab, f"n{n}", REF, without(COMMON) if n < 3 else REF, lost=n in (1, 2, 3, 4)) for n in range(6)]
    write_panel(lab.folder / "panel", grown(Panel([], []), files, lab.reference, Settings(), Progress()), lab.genome)
    return read_panel(lab.folder / "panel", lab.genome)


def by_place(calls):
    places = COMMON, ARTEFACT, SOMATIC, PRIVATE, DIP, LOST
    return {min(places, key=lambda place: abs(place[0] - call.event.start)): call for call in calls}


def test_the_laboratorys_bias_is_no_loss_and_a_common_loss_is_no_bias(lab, panel):
    carrier, plain = sequenced(lab, "carrier", REF, REF, lost=True), sequenced(lab, "plain", REF, REF)
    assert by_place(lab.run(plain).call())[DIP].passed
    calls = by_place(call for call in replace(lab.run(carrier, plain), panel=panel).call() if call.passed)
    assert list(calls) == [LOST] and [own.copies for own in calls[LOST].genotypes.values()] == [1, 0]
    assert calls[LOST].panel_frequency == pytest.approx(4 / 12, abs=0.001) and calls[LOST].somatic_score is None


def test_a_tumour_alone_keeps_what_the_panel_lacks(lab, panel):
    inherited = without(COMMON, PRIVATE)
    tumour = sequenced(
        lab, "tumour", inherited, inherited, REF, REF, REF, inherited, REF, without(COMMON, PRIVATE, SOMATIC), depth=60
    )
    assert by_place(lab.run(tumour).call())[ARTEFACT].passed
    calls = by_place(replace(lab.run(tumour), panel=panel).call())
    assert Filter.LOW_FRACTION in calls[ARTEFACT].filters and calls[ARTEFACT].panel_frequency == 0.5
    assert (calls[COMMON].panel_frequency, calls[COMMON].somatic_score) == (0.25, 0)
    assert 0 < calls[PRIVATE].somatic_score < 6 and not calls[PRIVATE].somatic
    assert calls[SOMATIC].somatic and calls[SOMATIC].no_normal and calls[SOMATIC].panel_frequency == 0


def test_a_panel_is_of_one_kind_of_library(lab, panel):
    captured = lab.sequence({f"exon{n}": REF[n : n + 900] for n in range(0, 150_000, 6000)}, name="exome")
    with pytest.raises(InputError, match="'exome' is captured, but each before it is a whole genome"):
        grown(panel, [captured], lab.reference, Settings(), Progress())
