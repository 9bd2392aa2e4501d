"""The recipes for a trio, a tumour and a bacterium run as they are written, and print the tables that they show."""

import re
import shlex
import shutil
import subprocess

import pytest

from gustafpy.simulate import Library
from tests.annotate.genes import CONTIGS, GENES, feature, genbank, gencode_gtf, make_genes
from tests.family import run
from tests.lab import reads_of
from tests.samples import dna, fasta, saved
from tests.test_docs import ROOT

ONE, TWO = CONTIGS["chr1"], CONTIGS["chr2"]


def sequenced(path, *haplotypes):
    """As unaligned SAM, whose format is told from its content."""
    depth = 40 / len(haplotypes)
    fragments = [
        f for n, own in enumerate(haplotypes) for f in reads_of(CONTIGS | own, library=Library(depth=depth), seed=n)
    ]
    records = (
        f"r{number}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{read}\t{'I' * len(read)}\tRG:Z:a\n"
        for number, fragment in enumerate(fragments)
        for flag, read in zip((77, 141), fragment, strict=True)
    )
    saved(path, f"@HD\tVN:1.6\n@RG\tID:a\tSM:{path.stem}\n" + "".join(records))


def trio(folder):
    inherited = {"chr2": TWO[:1500] + TWO[1700:]}
    sequenced(folder / "child.bam", inherited, {"chr1": ONE[:570] + ONE[730:]})
    sequenced(folder / "mother.bam", inherited, {})
    sequenced(folder / "father.bam", {})
    saved(folder / "family.ped", "f child father mother\n")


def tumour(folder):
    sequenced(folder / "tumour.bam", {"chr1": ONE[:730] + TWO[1520:], "chr2": TWO[:1520] + ONE[730:]}, {})
    sequenced(folder / "normal.bam", {})


def bacterium(folder):
    contigs, genes = make_genes(
        {"NC_1.1": 18_000}, [(name, "NC_1.1", at, "+", [900], 0, 0) for name, at in (("galK", 1000), ("rbsD", 3000))]
    )
    bases, element = contigs["NC_1.1"], dna(768, "IS1")
    places = range(5000, 17_000, 2000)
    for at in places:
        bases = bases[:at] + element + bases[at + 768 :]
    copies = [
        feature("mobile_element", [(at, at + 768)], mobile_element_type="insertion sequence:IS1") for at in places
    ]
    saved(folder / "strain.gbk", genbank({"NC_1.1": bases}, genes.values(), copies))
    pairs = reads_of({"NC_1.1": bases[:1409] + element + bases[1400:2800] + bases[4100:]}, library=Library(depth=40))
    for mate in (0, 1):
        saved(
            folder / f"r{mate + 1}.fq.gz",
            "".join(f"@r{n}\n{p[mate]}\n+\n{'I' * len(p[mate])}\n" for n, p in enumerate(pairs)),
        )


def words(table):
    """Positions and scores may move a little as the caller changes."""
    return [[word for word in line.split() if not word.isdigit()] for line in table.splitlines()]


@pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is not installed")
@pytest.mark.parametrize("prepare", [trio, tumour, bacterium])
def test_a_recipe_ends_with_its_table(tmp_path, monkeypatch, prepare):
    manual = (ROOT / "docs" / "recipes.md").read_text()
    script, shown = re.search(rf"## A {prepare.__name__}\n+```sh\n(.*?)```.*?```text\n(.*?)```", manual, re.S).groups()
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "GRCh38.fa", fasta(CONTIGS))
    saved(tmp_path / "gencode.gtf.gz", gencode_gtf(GENES.values()))
    prepare(tmp_path)
    for line in script.replace("\\\n", " ").splitlines():
        if line.startswith("gustafpy "):
            run(*shlex.split(line)[1:], *["-t", 1] * line.startswith("gustafpy call"))
        else:
            printed = subprocess.run(line, shell=True, check=True, capture_output=True, text=True).stdout
    assert words(printed) == words(shown), printed
