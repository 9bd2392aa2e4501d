"""The experiment of Trappe et al. 2014, "Gustaf: Detecting and correctly classifying SVs in the NGS twilight zone"."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gustafpy.compare.tally import ALL
from gustafpy.genome import Genome
from gustafpy.model import Event, Locus
from gustafpy.simulate import Library, Shape, plant, small_variants, write_reads
from gustafpy.simulate.dataset import write_dataset
from gustafpy.simulate.donor import make_donor
from sim.common import Scored

MEGABASE = 1_000_000
MIN_SIZE = 30
SPACING = 200  # between events, so that the large ones still fit in a megabase
SNP_RATE, INDEL_RATE = 1e-4, 1e-6  # Mason's defaults, which the paper used
CUT_SLACK = 10  # bases by which a single breakpoint may be off
CUTS = "breakpoints"
ROWS = (CUTS, "DEL", "INV", "DUP", "TRA", "INS", ALL)

SHAPES = (Shape.DELETION, Shape.INSERTION, Shape.INVERSION, Shape.COPY_DOWNSTREAM, Shape.COPY_UPSTREAM, Shape.MOVE)
_SMALL = (48, 40, 93, 50, 49, 50)  # events of each shape in a megabase
_LARGE = (23, 21, 44, 22, 21, 28)

Rates = tuple[float | None, float | None]  # sensitivity and precision


@dataclass(frozen=True, slots=True)
class Scenario:
    library: Library
    sizes: tuple[int, int] = (MIN_SIZE, 500)
    counts: tuple[int, ...] = _SMALL


SCENARIOS = {
    **{f"{depth}x": Scenario(Library(depth=depth)) for depth in (5, 10, 15, 30)},
    "600bp-fragments": Scenario(Library(100, 15, fragment_mean=600, fragment_sd=60)),
    "1000bp-fragments": Scenario(Library(100, 15, fragment_mean=1000, fragment_sd=100)),
    "150bp-reads": Scenario(Library(150, 15, fragment_mean=600, fragment_sd=60)),
    "large": Scenario(Library(depth=15), (500, 5000), _LARGE),
}

# The paper's Table 1, in thousandths: sensitivity/precision in the order of SCENARIOS.
_TABLE_1 = {
    (CUTS, "Gustaf single"): "988/955 961/971 988/966 999/921 988/966 988/966 996/963 991/948",
    (CUTS, "Gustaf paired"): "993/946 948/961 986/962 1000/929 983/962 983/965 993/966 989/966",
    (CUTS, "Delly"): "627/578 706/611 715/603 718/578 374/353 191/266 430/414 994/913",
    ("DEL", "Gustaf single"): "938/804 792/864 938/849 1000/774 938/849 938/849 1000/923 1000/920",
    ("DEL", "Gustaf paired"): "979/855 833/909 938/865 1000/828 938/882 917/880 979/870 957/846",
    ("DEL", "Delly"): "583/173 688/205 688/204 646/190 583/204 438/231 458/172 1000/187",
    ("INV", "Gustaf single"): "978/968 978/978 978/978 1000/920 978/978 978/978 1000/968 977/935",
    ("INV", "Gustaf paired"): "978/978 967/967 978/978 1000/929 989/978 978/947 1000/968 1000/978",
    ("INV", "Delly"): "707/596 783/610 772/597 793/598 293/172 11/7 370/239 1000/880",
    ("DUP", "Gustaf single"): "980/941 939/920 980/941 1000/867 980/941 980/941 969/905 977/857",
    ("DUP", "Gustaf paired"): "990/874 918/882 990/907 1000/860 949/903 990/907 969/922 977/894",
    ("TRA", "Gustaf single"): "980/961 940/940 980/961 960/889 980/961 980/961 980/925 929/963",
    ("TRA", "Gustaf paired"): "920/885 880/898 920/902 980/875 920/902 920/920 960/941 929/897",
}
PUBLISHED = "paper: "

Results = dict[str, dict[str, dict[str, Rates]]]  # by row, caller and scenario


def published() -> Results:
    results: Results = {}
    for (row, caller), cells in _TABLE_1.items():
        pairs = (cell.split("/") for cell in cells.split())
        rates: list[Rates] = [(int(sensitivity) / 1000, int(precision) / 1000) for sensitivity, precision in pairs]
        results.setdefault(row, {})[PUBLISHED + caller] = dict(zip(SCENARIOS, rates, strict=True))
    return results


def simulate(folder: Path, genome: Genome, scenario: Scenario, seed: int) -> None:
    """A haploid donor, sequenced as pairs and as single reads. Scenarios of one size range share their donor."""
    rng, scale = np.random.default_rng([seed, 1]), genome.known_bases / MEGABASE
    counts = {shape: max(round(count * scale), 1) for shape, count in zip(SHAPES, scenario.counts, strict=True)}
    events = plant(genome, rng, counts, scenario.sizes, spacing=SPACING, distances=scenario.sizes)
    donor = make_donor(rng, events, small_variants(genome, rng, SNP_RATE, INDEL_RATE, events), ploidy=1)
    write_dataset(folder, genome, donor, scenario.library, rng)
    write_reads(donor.haplotypes(genome), replace(scenario.library, paired=False), rng, folder / "reads.fq")


def rates(scored: Scored) -> dict[str, Rates]:
    table = scored.table(MIN_SIZE)
    by_kind = {row: (table[row, ALL].recall, table[row, ALL].precision) for row in ROWS[1:]}
    called, true = scored.calls.events, scored.truth.events
    return {CUTS: (_share_seen(true, called), _share_seen(called, true))} | by_kind


def _cuts(events: Sequence[Event]) -> list[Locus]:
    return sorted({cut.locus for event in events for junction in event.junctions for cut in junction.breakends})


def _share_seen(events: Sequence[Event], others: Sequence[Event]) -> float | None:
    """Of the events' breakpoints, the share near a breakpoint of the others, whatever kind either is said to be."""
    counted: list[Locus] = []
    for cut in _cuts([event for event in events if event.size is None or event.size >= MIN_SIZE]):
        if not counted or counted[-1] < (cut.contig, cut.pos - CUT_SLACK):
            counted.append(cut)
    known = _cuts(others)
    seen = sum(
        bisect_left(known, (contig, pos - CUT_SLACK)) < bisect_left(known, (contig, pos + CUT_SLACK + 1))
        for contig, pos in counted
    )
    return seen / len(counted) if counted else None
