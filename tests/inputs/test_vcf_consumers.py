"""Other programs accept the VCFs of a real call, in every style."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pysam
import pytest

from gustafpy import events
from gustafpy.dna import revcomp
from gustafpy.events import left_of, right_of
from gustafpy.genome import Genome
from gustafpy.model import Call, Filter, Genotype, Junction, Kind, Locus, Region
from gustafpy.simulate import Library, Shape, apply_events, random_bases
from gustafpy.simulate.dataset import write_truth
from gustafpy.simulate.donor import Donor
from gustafpy.vcf.outputs import write_calls
from tests.family import body, run
from tests.inputs.cases import make_case, sequenced
from tests.samples import dna, fasta, saved

STYLES = ["events", "breakends", "sequence"]
ROOMY = {"lengths": (22_000, 14_000)}


def program(*command) -> subprocess.CompletedProcess[str]:
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def by_depth(event, kind):
    return replace(event, kind=kind, uncertainty=100, by_depth=True)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """One event of each shape."""
    case = make_case(tmp_path_factory.mktemp("styles"), 21, shapes=list(Shape), **ROOMY)
    for style in STYLES:
        run("call", case.reads, "--ref", case.ref, "--style", style, "-t", 1, "-o", case.folder / f"{style}.vcf.gz")
    write_truth(
        case.folder / "truth.vcf.gz",
        case.genome,
        {"sample": Donor(2, {e: (1, n > 1) for e, n in case.truth.items()}, {})},
    )
    return case


@pytest.fixture(scope="module")
def vague(tmp_path_factory):
    """Calls that are imprecise, open-ended or single breakends."""
    case = make_case(tmp_path_factory.mktemp("vague"), 22, lengths=[14_000], shapes=[])
    bases, foreign = case.contigs["chr1"], random_bases(np.random.default_rng(0), 4000)
    donor = {
        "chr1": bases[:2000]
        + foreign[:1000]
        + "N" * 400
        + foreign[1000:2000]
        + bases[2000:5000]
        + "N" * 150
        + bases[6000:9000]
        + foreign[2000:]
    }
    case.fragments = sequenced([donor], Library(fragment_mean=500))
    for style in STYLES:
        run("call", case.reads, "--ref", case.ref, "--style", style, "-t", 1, "-o", case.folder / f"{style}.vcf.gz")
    with pysam.VariantFile(case.folder / "events.vcf.gz") as file:
        assert {"<INS>", "<BND>"} <= {record.alts[0] for record in file}
    return case


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("which", ["case", "vague"])
def test_bcftools_reads_it_without_a_warning(request, which, style):
    case = request.getfixturevalue(which)
    vcf = case.folder / f"{style}.vcf.gz"
    assert not program("bcftools", "view", "-Ou", "-o", "/dev/null", vcf).stderr
    checked = program("bcftools", "norm", "--check-ref", "e", "-f", case.ref, vcf)
    assert [line.split()[0] for line in checked.stderr.splitlines()] == ["Lines"], checked.stderr


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("which", ["case", "vague"])
def test_tabix_indexes_it(request, tmp_path, which, style):
    case = request.getfixturevalue(which)
    vcf = shutil.copy(case.folder / f"{style}.vcf.gz", tmp_path)
    assert not program("tabix", "-p", "vcf", vcf).stderr
    with pysam.VariantFile(vcf) as file:
        assert len(program("tabix", vcf, *case.genome.names).stdout.splitlines()) == len(list(file))


@pytest.mark.parametrize("style", STYLES)
def test_compare_matches_it_with_the_truth(case, style):
    outcome = run("compare", case.folder / f"{style}.vcf.gz", case.folder / "truth.vcf.gz", "--ref", case.ref, "--json")
    total = json.loads(outcome.out)["ALL"]
    assert (total["precision"], total["recall"]) == (1, 1)
    assert all("left out for a FILTER" in warning for warning in outcome.err.splitlines())


@pytest.mark.parametrize("which", ["case", "vague"])
def test_our_bedpe_is_read_as_our_vcf_is(request, tmp_path, which):
    case = request.getfixturevalue(which)
    bedpe, vcf, ref = tmp_path / "calls.bedpe", case.folder / "events.vcf.gz", ("--ref", case.ref)
    run("call", case.reads, *ref, "-t", 1, "-o", bedpe)
    total = json.loads(run("compare", bedpe, vcf, *ref, "-k", 0, "--json").out)["ALL"]
    assert (total["precision"], total["recall"], total["same_kind"]) == (1, 1, total["tp"])
    assert total["genotype_agreement"] == 1
    assert all("MERGED=2" in line for line in body(run("merge", bedpe, vcf, *ref).out)[1:])
    run("genotype", bedpe, case.reads, *ref, "-t", 1, "-o", tmp_path / "again.vcf.gz")
    assert not program("bcftools", "view", tmp_path / "again.vcf.gz").stderr
    total = json.loads(run("compare", tmp_path / "again.vcf.gz", vcf, *ref, "--json").out)["ALL"]
    assert (total["recall"], total["genotype_agreement"]) == (1, 1)


@pytest.mark.parametrize("style", STYLES)
def test_compare_reads_vague_calls(vague, style):
    files = vague.folder / f"{style}.vcf.gz", vague.folder / "events.vcf.gz"
    assert (
        json.loads(run("compare", *files, "--ref", vague.ref, "--json", "--include-filtered").out)["ALL"]["recall"] == 1
    )


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("which", ["case", "vague"])
def test_truvari_matches_it_with_itself(request, tmp_path, which, style):
    case = request.getfixturevalue(which)
    vcf = case.folder / f"{style}.vcf.gz"
    pytest.importorskip("truvari", reason="the dev extra is not installed")
    program(sys.executable, "-m", "truvari", "bench", "-b", vcf, "-c", vcf, "-o", tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["TP-base"] and not summary["FP"] and not summary["FN"]


@pytest.mark.parametrize("seed", [31, 32])
def test_bcftools_consensus_rebuilds_the_donor(tmp_path, seed):
    """An exchange of arms cannot be spelled as alleles."""
    case = make_case(
        tmp_path, seed, shapes=[shape for shape in Shape if shape is not Shape.EXCHANGE], ploidy=1, **ROOMY
    )
    run(
        "call",
        case.reads,
        "--ref",
        case.ref,
        "--ploidy",
        1,
        "--style",
        "sequence",
        "-t",
        1,
        "-o",
        tmp_path / "calls.bcf",
    )
    rebuilt = program("bcftools", "consensus", "-f", case.ref, tmp_path / "calls.bcf").stdout
    assert rebuilt.replace("\n", "") == fasta(apply_events(case.genome, case.truth)).replace("\n", "")


def test_the_manuals_consensus_command_passes_over_what_is_not_spelled_and_doubtful_calls(tmp_path):
    bases = {"chr1": dna(9000, "one"), "chr2": dna(3000, "two")}
    genome, ref = Genome.from_sequences(bases.items()), saved(tmp_path / "ref.fa", fasta(bases))
    one = bases["chr1"]
    joins = [
        Junction(left_of("chr1", 2000), left_of("chr1", 2500), "GATTACAGG"),
        Junction(right_of("chr1", 2004), right_of("chr1", 2500), "CCATGTT"),
    ]
    inversion = replace(events.inversion(genome, Region("chr1", 2000, 2500)), junctions=tuple(joins))
    found = [  # with its filters and its copies
        (events.replacement(genome, Region("chr1", 500, 700)), (), 1),
        (inversion, (), 2),
        (events.replacement(genome, Region("chr1", 3000, 3100)), (Filter.LOW_SUPPORT,), 2),
        (events.replacement(genome, Region("chr1", 4000, 4100)), (), 0),
        (events.exchange(genome, Locus("chr1", 5000), Locus("chr2", 1000)), (), 2),
        (events.open_insertion(Locus("chr1", 6000), "ACGT" * 10, "TTGA" * 10), (), 2),
        (by_depth(events.tandem_duplication(genome, Region("chr1", 6500, 7500)), Kind.DISPERSED_DUPLICATION), (), 1),
        (by_depth(events.replacement(genome, Region("chr1", 7800, 8800)), Kind.DELETION), (), 1),
    ]
    calls = [
        Call(f"v{number}", event, filters=filters, genotypes={"other": Genotype(2), "NAME": Genotype(copies)})
        for number, (event, filters, copies) in enumerate(found)
    ]
    write_calls(tmp_path / "calls.vcf.gz", calls, genome, ["other", "NAME"], "sequence")
    manual = (Path(__file__).parents[2] / "docs" / "vcf.md").read_text()
    (command,) = re.findall(r"^(bcftools consensus .*) > ", manual, re.MULTILINE)
    paths = {"ref.fa": ref, "calls.vcf.gz": tmp_path / "calls.vcf.gz"}
    rebuilt = program(*(paths.get(word, word) for word in shlex.split(command))).stdout
    sample = one[:500] + one[700:2000] + "GATTACAGG" + revcomp(one[2004:2500]) + "CCATGTT" + one[2500:]
    assert rebuilt.replace("\n", "") == fasta(bases | {"chr1": sample}).replace("\n", "")


@pytest.mark.parametrize("style", STYLES)
def test_samples_merged_by_bcftools_keep_their_events_though_the_names_collide(tmp_path, style):
    bases = {"chr1": dna(9000, "one"), "chr2": dna(9000, "two")}
    genome, ref = Genome.from_sequences(bases.items()), saved(tmp_path / "ref.fa", fasta(bases))
    shared = events.moved_piece(genome, Region("chr1", 8000, 8200), Locus("chr2", 8000))
    for name, at in (("a", 0), ("b", 4000)):
        own = [
            events.moved_piece(genome, Region("chr1", at + 500, at + 700), Locus("chr2", at + 500)),
            events.exchange(genome, Locus("chr1", at + 1500), Locus("chr2", at + 1500)),
            events.inversion(genome, Region("chr1", at + 2000, at + 2300)),
            events.open_insertion(Locus("chr1", at + 3000), "ACGT" * 10, "TTGA" * 10),
        ]
        found = [*own, shared] if at else [own[0], shared, *own[1:]]
        calls = [Call(f"v{number}", event, genotypes={name: Genotype(1)}) for number, event in enumerate(found)]
        write_calls(tmp_path / f"{name}.vcf.gz", calls, genome, [name], style)
    program("bcftools", "merge", *sorted(tmp_path.glob("?.vcf.gz")), "-o", merged := tmp_path / "merged.vcf")
    for name in "ab":
        outcome = run("compare", merged, tmp_path / f"{name}.vcf.gz", "--ref", ref, "--sample", name, "--json")
        total = json.loads(outcome.out)["ALL"]
        assert (total["tp"], total["fp"], total["fn"]) == (5, 0, 0)


def test_bcftools_merges_a_run_with_a_normal_and_one_without(tmp_path):
    genome = Genome.from_sequences([("chr1", dna(3000, "one"))])
    loss = events.replacement(genome, Region("chr1", 500, 1500))
    runs = {"alone": ({"a": 1.0}, None), "pair": ({"t": 1.3, "n": 2.0}, "n")}
    for name, (copies, normal) in runs.items():
        genotypes = {sample: Genotype(1, copy_number=number) for sample, number in copies.items()}
        calls = [Call("DEL1", loss, genotypes=genotypes)]
        write_calls(tmp_path / f"{name}.vcf.gz", calls, genome, list(copies), normal=normal)
    merged = program("bcftools", "merge", *sorted(tmp_path.glob("*.vcf.gz")), "-o", tmp_path / "merged.vcf")
    assert merged.stderr == ""
    assert program("bcftools", "query", "-f", "[%CN ]", tmp_path / "merged.vcf").stdout.split() == ["1", "1.3", "2"]
