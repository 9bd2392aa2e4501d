"""Genomes and events of awkward shapes."""

import time

import numpy as np
import pytest

from gustafpy import events
from gustafpy.genome import Genome
from gustafpy.model import Kind, Locus, Region
from gustafpy.simulate import Library, apply_events, random_bases, random_genome
from tests.family import body, run
from tests.inputs.capped import capped
from tests.inputs.cases import Case, case_of, make_case, records, sequenced

GENOME = random_genome(np.random.default_rng(4), [6000, 3000])


def fields(record):
    cells = record.split("\t")
    info = dict(pair.partition("=")[::2] for pair in cells[7].split(";"))
    return cells, info, dict(zip(cells[8].split(":"), cells[9].split(":"), strict=True))


def circular(bases):
    """Fragments start evenly all the way round."""
    return {"circle": bases + bases[:300]}


def test_a_deletion_in_5_per_cent_of_a_mitochondrion_at_5000x(tmp_path):
    genome = random_genome(np.random.default_rng(0), [4000])
    deletion = events.replacement(genome, Region("chr1", 1200, 3300))
    fragments = []
    for seed, (carried, depth) in enumerate([([], 4750), ([deletion], 250)]):
        molecule = circular(apply_events(genome, carried)["chr1"])
        fragments += sequenced([molecule], Library(150, depth, fragment_mean=350, fragment_sd=60), seed, f"r{seed}_")
    case = Case(tmp_path, genome, {}, fragments)
    done = capped("call", case.reads, "--ref", case.ref, "--ploidy", 1, "-t", 1)
    ((cells, info, sample),) = (fields(line) for line in body(done.stdout) if "\tPASS\t" in line)
    assert (int(cells[1]), int(info["END"]), info["SVTYPE"]) == (deletion.start, deletion.end, "DEL")
    assert float(sample["AF"]) == pytest.approx(0.05, abs=0.015)


def test_a_haploid_sample_has_haploid_genotypes(tmp_path):
    case = make_case(tmp_path, 5, ploidy=1)
    assert case.passed(case.call(ploidy=1)) == case.expected
    samples = [fields(line)[2] for line in records(case.reads, "--ref", case.ref, "--ploidy", 1)[1:]]
    assert {(sample["GT"], sample["PL"].count(",")) for sample in samples} == {("1", 1)}


@pytest.mark.parametrize(
    "library", [Library(), Library(paired=False), Library.long(2000)], ids=["pairs", "single", "long"]
)
def test_reads_across_the_origin_of_a_circle_make_no_call(tmp_path, library):
    circles = {name: bases * 2 for name, bases in apply_events(GENOME, []).items()}
    assert Case(tmp_path, GENOME, {}, sequenced([circles], library)).call(ploidy=1) == []


def test_a_deletion_across_the_origin_is_no_duplication(tmp_path):
    circle = {"chr1": GENOME.fetch("chr1", 150, 5800) * 2}
    calls = Case(tmp_path, GENOME, {}, sequenced([circle])).call(ploidy=1)
    assert calls and not any(call.passed and call.event.kind is Kind.TANDEM_DUPLICATION for call in calls)


EDGES = {
    "tandem at the start": events.tandem_duplication(GENOME, Region("chr1", 0, 600)),
    "tandem at the end": events.tandem_duplication(GENOME, Region("chr2", 2400, 3000)),
    "inversion at the start": events.inversion(GENOME, Region("chr2", 0, 600)),
    "inversion at the end": events.inversion(GENOME, Region("chr1", 5400, 6000)),
    "copy of the start": events.dispersed_duplication(GENOME, Region("chr1", 0, 300), Locus("chr2", 1500)),
    "copy of the end": events.dispersed_duplication(GENOME, Region("chr2", 2700, 3000), Locus("chr1", 1500)),
    "copy before the start": events.dispersed_duplication(GENOME, Region("chr1", 2000, 2500), Locus("chr2", 0)),
    "copy after the end": events.dispersed_duplication(GENOME, Region("chr1", 2000, 2500), Locus("chr2", 3000)),
}


@pytest.mark.parametrize("edge", EDGES)
def test_an_event_at_a_contigs_edge_has_valid_positions(tmp_path, edge):
    """A junction with nothing on one side is in no read, so some of these can only be a pair of breakends."""
    case = case_of(tmp_path, GENOME, {EDGES[edge]: 2})
    (call,) = case.calls
    if edge.startswith(("tandem", "copy of")):
        assert case.passed([call]) == case.expected
    assert set(case.identity(call.event)[1:]) <= set(case.identity(EDGES[edge])[1:])
    for style in ("events", "breakends", "sequence"):
        for cells, info, _ in map(fields, records(case.reads, "--ref", case.ref, "--style", style)[1:]):
            contig, pos = cells[0], int(cells[1])
            assert 1 <= pos <= int(info.get("END", pos)) <= GENOME.lengths[contig]
            assert cells[3] == GENOME.fetch(contig, pos - 1, pos - 1 + len(cells[3]))


@pytest.mark.parametrize("paired", [True, False])
def test_tandem_duplications_shorter_than_a_read(tmp_path, paired):
    spans = [Region("chr1", 1000 * number, 1000 * number + size) for number, size in enumerate([30, 41, 55, 80], 1)]
    case = case_of(
        tmp_path, GENOME, {events.tandem_duplication(GENOME, span): 1 for span in spans}, Library(paired=paired)
    )
    assert case.passed(case.calls) == case.expected
    assert all(call.genotypes["sample"].split_reads[1] >= 3 for call in case.calls)


def test_a_junction_over_megabases_without_a_drop_in_depth_is_no_deletion(tmp_path):
    """The junction lies on a piece of its own, beside a whole copy of the chromosome."""
    genome = random_genome(np.random.default_rng(1), [2_020_000])
    left, right = 10_000, 2_010_000
    whole, joined = (
        apply_events(genome, []),
        genome.fetch("chr1", left - 400, left) + genome.fetch("chr1", right, right + 400),
    )
    library = Library(150, 8, fragment_mean=350)
    case = Case(tmp_path, genome, {}, sequenced([whole], library) + sequenced([{"j": joined}], library, prefix="j"))
    (call,) = case.calls
    assert call.event.kind is Kind.BREAKEND
    assert call.event.junctions == events.replacement(genome, Region("chr1", left, right)).junctions


def test_a_pile_up_like_a_centromere_is_skipped_and_reported(tmp_path):
    """The sample has hundreds of diverged copies of a satellite that the reference has ten of."""
    rng = np.random.default_rng(2)
    unit = np.array(list(random_bases(rng, 171)))

    def array(copies):
        return "".join(
            "".join(np.where(rng.random(171) < 0.04, rng.choice(list("ACGT"), 171), unit)) for _ in range(copies)
        )

    arms = random_bases(rng, 40_000), random_bases(rng, 40_000)
    genome = Genome.from_sequences([("chr1", array(10).join(arms))])
    deletion = events.replacement(genome, Region("chr1", 5000, 5300))
    fragments = case_of(tmp_path, genome, {deletion: 1}).fragments + sequenced([{"s": array(600)}], prefix="s")
    case = Case(tmp_path, genome, {deletion: 1}, fragments)
    assert case.reads.exists()
    start = time.process_time()
    outcome = run("call", case.reads, "--ref", case.ref, "-t", 1)
    assert time.process_time() - start < 10
    assert [int(line.split("\t")[1]) for line in body(outcome.out) if "\tPASS\t" in line] == [deletion.start]
    assert "skipped" in outcome.err


def test_a_mitochondrion_is_no_pile_up_beside_its_nucleus(tmp_path):
    genome = random_genome(np.random.default_rng(0), [3000, 250_000])
    deletion = events.replacement(genome, Region("chr1", 1200, 2000))
    fragments = sequenced([{"nucleus": genome.fetch("chr2", 0, 250_000)}], Library(150, 15), prefix="n")
    for seed, (carried, depth) in enumerate([([], 900), ([deletion], 100)]):
        fragments += sequenced(
            [circular(apply_events(genome, carried)["chr1"])], Library(150, depth), seed, f"m{seed}_"
        )
    (call,) = Case(tmp_path, genome, {}, fragments).calls
    assert call.event == deletion and call.filters == ()
    assert call.genotypes["sample"].fraction == pytest.approx(0.1, abs=0.03)
