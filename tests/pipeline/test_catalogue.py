"""Known alleles compete with those that are found."""

import tracemalloc

import pytest

import gustafpy
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.pipeline.catalogue import USUAL_FREQUENCY, read_catalogue
from tests.family import body, refusal, run
from tests.lab import Lab, changed, reads_of
from tests.repeats.arrays import LEFT, LIBRARY, haplotype, units
from tests.samples import dna, fasta, saved

ARRAY = units(20, "reference")
REF = haplotype(ARRAY)
GENOME = Genome.from_sequences([("chr1", REF)])
NEW, OTHER = dna(3000, "known insertion"), dna(3000, "other insertion")
UNITS = "".join(units(9, "known units"))
INSIDE = len(LEFT) + 400


def vcf(folder, *rows, samples=0):
    """Each row has a position, the length of REF, what follows the first base in each ALT, and any more columns."""
    head = (
        "#CHROM POS ID REF ALT QUAL FILTER INFO" + " FORMAT" * bool(samples) + "".join(f" s{n}" for n in range(samples))
    )
    lines = ["##fileformat=VCFv4.2", head]
    for pos, length, alts, *more in rows:
        alleles = f"{REF[pos - 1 :][:length]} {','.join(REF[pos - 1] + alt for alt in alts)}"
        lines.append(f"1 {pos} . {alleles} . . {' '.join(more) or '.'}")
    return saved(folder / "known.vcf", "".join(line.replace(" ", "\t") + "\n" for line in lines))


@pytest.fixture
def catalogue(tmp_path):
    return vcf(tmp_path, (2000, 1, [OTHER, NEW]), (1900, 501, [""]), (INSIDE, 1, [UNITS]), (INSIDE, 201, [""]))


def test_only_the_alleles_that_win_are_written_with_their_sequence(tmp_path, catalogue):
    """No read covers the middle of the insertion, so only the catalogue can give it."""
    donor = REF[:2000] + NEW + REF[2000:INSIDE] + UNITS + REF[INSIDE:]
    lab = Lab(tmp_path, chr1=REF)
    fragments = reads_of({"left": donor[:2600], "right": donor[4400:]}, library=LIBRARY)
    calls = lab.run(lab.triage(fragments), known=catalogue).call()
    assert [(call.event.size, call.known, call.passed, call.event.imprecise) for call in calls] == [
        (3000, True, True, False),
        (360, True, True, False),
    ]
    rebuilt = REF
    for event in (call.event for call in reversed(calls)):
        rebuilt = rebuilt[: event.start] + event.inserted + rebuilt[event.end :]
    assert rebuilt == donor


def test_reads_without_a_variant_give_no_call(tmp_path, catalogue):
    assert Lab(tmp_path, chr1=REF).call(REF, library=LIBRARY, known=catalogue) == []


def test_the_commands_and_the_function_take_a_catalogue(tmp_path, catalogue):
    reads = [read for pair in reads_of(REF[:1900] + REF[2400:], library=LIBRARY) for read in pair]
    path = saved(tmp_path / "reads.fa", "".join(f">r{number // 2}\n{read}\n" for number, read in enumerate(reads)))
    ref = ("--ref", saved(tmp_path / "ref.fa", fasta({"chr1": REF})))
    (record,) = body(run("call", path, *ref, "--known", catalogue).out)[1:]
    assert ";KNOWN;" in record and "\tPASS\t" in record
    run("extract", path, *ref, "-o", tmp_path / "evidence")
    run("discover", tmp_path / "evidence", *ref, "--known", catalogue, "-o", tmp_path / "sites")
    run("weigh", tmp_path / "sites", tmp_path / "evidence", *ref, "-o", tmp_path / "tallies")
    assert body(run("join", tmp_path / "sites", tmp_path / "tallies", *ref).out)[1:] == [record]
    assert [call.known for call in gustafpy.call(path, ref=ref[1], known=catalogue)] == [True]
    assert "missing.vcf" in refusal("call", path, *ref, "--known", tmp_path / "missing.vcf")


@pytest.mark.parametrize(
    ("columns", "frequencies"),
    [
        (["AF=0.3,0.02"], [0.3, 0.02]),
        (["AC=5,0;AN=20"], [0.25, 0.001]),
        (["AF=.", "GT:DP", "1|1:12", "0/2:21", "./.:1", "1:2"], [0.6, 0.2]),
        (["."], [USUAL_FREQUENCY] * 2),
    ],
    ids=["AF", "counts", "genotypes", "none"],
)
def test_frequencies(tmp_path, columns, frequencies):
    path = vcf(tmp_path, (2000, 1, [NEW[:100], NEW[:200]], *columns), samples=max(len(columns) - 2, 0))
    found = read_catalogue(path, GENOME, 30).within(0, GENOME.size)
    assert [found[event] for event in sorted(found, key=lambda event: event.size)] == frequencies


def test_a_catalogue_of_another_assembly_is_refused(catalogue):
    with pytest.raises(InputError, match=r"known\.vcf, line 3: the REF alleles of [34] records .* same assembly"):
        read_catalogue(catalogue, Genome.from_sequences([("chr1", REF.translate(str.maketrans("ACGT", "CGTA")))]), 30)


def test_memory_follows_the_structural_alleles_and_not_the_small_ones_or_the_samples(tmp_path):
    def peak(small, samples):
        genotypes = ".", "GT", *["0|1"] * samples
        rows = [(1 + n % 1000, 1, ["T"], *genotypes) for n in range(small)]
        path = vcf(tmp_path, *rows, *((2000 + n, 1, [NEW[:50]], *genotypes) for n in range(500)), samples=samples)
        tracemalloc.start()
        found = read_catalogue(path, GENOME, 30).within(0, GENOME.size)
        bytes_held = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert set(found.values()) == {0.5}
        return bytes_held

    peak(0, 1)  # kernels are loaded
    assert peak(3000, 400) - peak(1000, 1) < 400_000  # buffers; the structural alleles alone have 800 kB of genotypes


def symbolic(folder, *rows, header=""):
    """Each row has a REF, a FILTER and any more of INFO, for a deletion of its own."""
    lines = (
        f"1 {100 * n} . {ref} <DEL> . {failed} END={100 * n + 60};{more}"
        for n, (ref, failed, more) in enumerate(rows, 1)
    )
    return saved(folder / "known.vcf", f"##fileformat=VCFv4.4\n{header}\n" + "\n".join(lines).replace(" ", "\t"))


def test_records_that_failed_or_rest_on_depth_are_passed_over(tmp_path, caplog):
    path = symbolic(tmp_path, ("N", "PASS", "SVCLAIM=DJ"), ("N", "LowQual", ""), ("N", ".", "SVCLAIM=D"))
    assert [event.end <= 160 for event in read_catalogue(path, GENOME, 30).within(0, GENOME.size)] == [True]
    assert "1 left out for a FILTER" in caplog.text and "1 left out for resting on depth" in caplog.text


def test_symbolic_alleles_of_another_assembly_are_refused(tmp_path):
    shifted = symbolic(tmp_path, *((changed(REF[100 * n - 1], [0]), "PASS", "") for n in (1, 2)))
    with pytest.raises(InputError, match="line 3: the REF alleles of 2 records"):
        read_catalogue(shifted, GENOME, 30)
    longer = symbolic(tmp_path, ("N", "PASS", ""), header=f"##contig=<ID=1,length={len(REF) + 1}>")
    with pytest.raises(InputError, match="line 3: the contigs' lengths of 1 records"):
        read_catalogue(longer, GENOME, 30)


def test_spellings_of_one_insertion_are_one_allele_with_all_their_frequency(tmp_path):
    spellings = [changed(NEW[:600], [position]) for position in range(200, 400, 25)]
    known = vcf(tmp_path, *((2000, 1, [each], "AF=0.1") for each in spellings))
    calls = Lab(tmp_path, chr1=REF).call(REF[:2000] + NEW[:600] + REF[2000:], library=LIBRARY, known=known)
    assert [(call.event.size, call.passed, call.known, call.genotypes["sample"].copies) for call in calls] == [
        (600, True, True, 2)
    ]
