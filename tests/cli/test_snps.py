"""What SNPs add to a family's calls and to a tumour's, from the staged commands and from one run."""

import json
from pathlib import Path

import numpy as np
import pytest

import gustafpy
from gustafpy.evidence.file import Evidence
from gustafpy.genome.reference import Reference
from gustafpy.genotype.ped import read_pedigree
from gustafpy.pipeline.run import Run
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.simulate import random_bases
from gustafpy.simulate.dataset import write_fasta
from tests.family import body, run
from tests.people import Population

LENGTHS = {"chr1": 1_200_000, "chr2": 1_700_000, "chr3": 900_000, "chr4": 900_000, "chrX": 400_000}
AUTOSOMES = list(LENGTHS)[:-1]
TRIO = "f father 0 0 1\nf mother 0 0 2\nf child father mother 2\n"
MOSAIC = 300_000, 900_000  # of chr1, which a quarter of the child's cells lack
PURITY = 0.4
TUMOUR = {"chr1": (2, 2), "chr2": (3, 2), "chr3": (2, 0), "chr4": (2, 1)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The child has two copies of one of her mother's chr2. The tumour is the father's, and has doubled."""
    folder, rng = tmp_path_factory.mktemp("snps"), np.random.default_rng(0)
    write_fasta(folder / "ref.fa", [(name, random_bases(rng, length)) for name, length in LENGTHS.items()])
    run("index", folder / "ref.fa", "-o", folder / "index")
    people = Population(Reference.open(folder / "index").genome, 1)
    father, mother, stranger = (people.person() for _ in range(3))
    child = people.whole([father[0], mother[0]], contigs=["chr3", "chr4", "chrX"])
    child += people.whole(mother, (2, 0), ["chr2"]) + people.whole([father[0], mother[0]], (0.75, 1), ["chr1"])
    child += [(father[0], "chr1", 0, MOSAIC[0], 0.25), (father[0], "chr1", MOSAIC[1], LENGTHS["chr1"], 0.25)]
    single_x = people.whole(father, (1, 0), ["chrX"])
    tumour = [
        each
        for name, own in TUMOUR.items()
        for each in people.whole(father, np.multiply(own, PURITY) + 1 - PURITY, [name])
    ]
    samples = {
        "child": child,
        "father": people.whole(father, contigs=AUTOSOMES) + single_x,
        "mother": people.whole(mother, (0.93, 0.93)) + people.whole(stranger, (0.07, 0.07)),
        "tumour": tumour + people.whole(father, (1 + 2 * PURITY, 0), ["chrX"]),
    }
    for name, molecules in samples.items():
        people.sequenced(folder / f"{name}.evidence", molecules)
    (folder / "trio.ped").write_text(TRIO)
    return folder


def staged(folder: Path, stem: str, names, *options, to_discover=()):
    """Leaves the sites and tallies under `stem`. Returns the VCF's rows, and the summary."""
    ref, sites = ("--ref", folder / "index", "-t", 1), folder / f"{stem}.sites"
    if not sites.exists():
        run("discover", *(folder / f"{name}.evidence" for name in names), *ref, *to_discover, "-o", sites)
    for name in names:
        if not (tallies := folder / f"{stem}.{name}").exists():
            run("weigh", sites, folder / f"{name}.evidence", *ref, "-o", tallies)
    outputs = "-o", folder / f"{stem}.vcf", "--summary", folder / "summary.json"
    run("join", sites, *(folder / f"{stem}.{name}" for name in names), *ref, *outputs, *options)
    rows = [line.split("\t") for line in body((folder / f"{stem}.vcf").read_text())[1:]]
    records = {
        (row[0], row[4]): {
            name: dict(zip(row[8].split(":"), own.split(":"), strict=True))
            for name, own in zip(names, row[9:], strict=True)
        }
        | {"start": int(row[1]), "somatic": "SOMATIC;" in row[7]}
        for row in rows
        if row[6] == "PASS"
    }
    return records, json.loads((folder / "summary.json").read_text())


FAMILY, PAIR = ("child", "father", "mother"), ("tumour", "father")
NORMAL = "--normal", "father"


def test_a_family(folder):
    records, summary = staged(folder, "trio", FAMILY, "--ped", folder / "trio.ped")
    assert list(records) == [("chr1", "<DEL>"), ("chr2", "<CNV>")]
    mosaic, disomy = records.values()
    assert mosaic["start"] == pytest.approx(MOSAIC[0], abs=20_000)
    assert float(mosaic["child"]["AF"]) == pytest.approx(0.125, abs=0.015)
    assert [mosaic["child"][key] for key in ("GT", "TCN", "MCN", "DN")] == ["0/1", "1", "0", "1"]
    assert [disomy["child"][key] for key in ("GT", "CN", "TCN", "MCN", "PARENT")] == ["0/1", "2", "2", "0", "mother"]
    assert [each[name]["GT"] for each in records.values() for name in FAMILY[1:]] == ["0/0"] * 4
    assert [summary["samples"][name]["contamination"] for name in FAMILY] == pytest.approx([0, 0, 0.07], abs=0.015)
    assert summary["relatedness"]["child"]["mother"] == pytest.approx(0.5, abs=0.1)
    assert summary["relatedness"]["father"]["mother"] < 0.1
    contaminated, uninherited = summary["warnings"]
    assert contaminated.startswith("mother: about") and "no copy of chr2 from the father" in uninherited


def test_a_wrong_pedigree_is_denied(folder):
    (folder / "wrong.ped").write_text("f father 0 0 2\nf child 0 0 1\nf mother child father 2\n")
    warnings = "\n".join(staged(folder, "trio", FAMILY, "--ped", folder / "wrong.ped")[1]["warnings"])
    assert "father is given as the mother of mother" in warnings and "child is given as the father" not in warnings
    assert "father is given as female" in warnings and "child is given as male" in warnings


def test_a_sample_that_discovery_has_not_seen_is_related_all_the_same(folder):
    staged(folder, "alone", ["father"])
    related = staged(folder, "alone", ["father", "mother", "tumour"])[1]["relatedness"]["father"]
    assert related["mother"] < 0.1 and related["tumour"] > 0.8


def test_a_doubled_tumour(folder):
    outputs = [each for suffix in ("gff", "bedpe", "tsv", "bcf") for each in ("-o", folder / f"pair.{suffix}")]
    outputs += ["--report", folder / "pair.html", "--copy-number", folder / "pair.bedgraph"]
    records, summary = staged(folder, "pair", PAIR, *NORMAL, *outputs, to_discover=NORMAL)
    copies = {contig: (own["tumour"]["TCN"], own["tumour"]["MCN"]) for (contig, _), own in records.items()}
    assert copies == {name: (str(sum(own)), str(own[1])) for name, own in (TUMOUR | {"chrX": (3, 0)}).items()}
    assert all(own["somatic"] and own["tumour"]["CCF"] == "1" for own in records.values())
    assert ("chr3", "<CNV>") in records and float(records["chr1", "<DUP>"]["tumour"]["CN"]) == pytest.approx(
        2.8, abs=0.05
    )
    fit = summary["samples"]["tumour"]
    assert (fit["purity"], fit["ploidy"], fit["doubled"]) == (
        pytest.approx(PURITY, abs=0.02),
        pytest.approx(3.8, abs=0.1),
        True,
    )
    assert summary["samples"]["father"]["purity"] is None
    assert "minor_copies:tumour" in (folder / "pair.tsv").read_text()
    assert "loss_of_heterozygosity" in (folder / "pair.gff").read_text()
    assert all(words in (folder / "pair.html").read_text() for words in ("genome doubled", '"3+2"', '"Alleles"'))


def test_one_run_gives_what_the_stages_give(folder):
    reference = Reference.open(folder / "index")
    for stem, names, normal in (("trio", FAMILY, None), ("pair", PAIR, "father")):
        options = NORMAL if normal else ("--ped", folder / "trio.ped")
        staged(folder, stem, names, *options, to_discover=NORMAL if normal else ())
        evidence = [Evidence(folder / f"{name}.evidence", reference.genome) for name in names]
        pedigree = {} if normal else read_pedigree(folder / "trio.ped", names)
        calls = Run(reference, evidence, Settings(normal=normal), pedigree, Progress()).call()
        gustafpy.write(calls, folder / "whole.vcf", ref=folder / "index")
        assert body((folder / "whole.vcf").read_text()) == body((folder / f"{stem}.vcf").read_text())


def test_a_given_purity_is_kept(folder):
    summary = staged(folder, "given", PAIR, *NORMAL, to_discover=(*NORMAL, "--purity", 0.43))[1]
    assert summary["samples"]["tumour"]["purity"] == 0.43


def test_a_strangers_normal_is_denied_and_gives_no_purity(folder):
    wrong = "--normal", "mother"
    records, summary = staged(folder, "swapped", ("tumour", "mother"), *wrong, to_discover=wrong)
    assert summary["samples"]["tumour"]["purity"] is None and not any(alt == "<CNV>" for _, alt in records)
    assert sum("not of one person" in each or "normal is someone else's" in each for each in summary["warnings"]) == 2


@pytest.mark.parametrize(("options", "words"), [({"purity": 0.5}, "Give --normal"), ({"purity": 60}, "from 0.05 to 1")])
def test_a_purity_that_makes_no_sense_is_refused(folder, options, words):
    (folder / "reads.fa").write_text(">r\nACGT\n")
    with pytest.raises(gustafpy.InputError, match=words):
        gustafpy.call(folder / "reads.fa", ref=folder / "index", **options)
