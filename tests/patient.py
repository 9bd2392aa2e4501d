"""A tumour and its normal on disk, whose molecules are spelled out here."""

from dataclasses import dataclass
from pathlib import Path

from gustafpy.dna import revcomp
from gustafpy.simulate import Library
from gustafpy.simulate.dataset import write_fasta
from tests.lab import reads_of
from tests.samples import dna

ONE, TWO = dna(130_000, "patient 1"), dna(70_000, "patient 2")
GERMLINE, CLONAL, SUBCLONAL, INVERTED = (10_000, 10_400), (30_000, 34_000), (50_000, 50_300), (70_000, 71_000)
LOST_FROM = 40_000  # the clone lacks the rest of one chr2, and no junction shows it

INHERITED = {"chr1": ONE[: GERMLINE[0]] + ONE[GERMLINE[1] :], "chr2": TWO}
PLAIN = {"chr1": ONE, "chr2": TWO}
_TURNED = ONE[: INVERTED[0]] + revcomp(ONE[slice(*INVERTED)]) + ONE[INVERTED[1] :]
CLONE = {"chr1": _TURNED[: CLONAL[0]] + _TURNED[CLONAL[1] :], "chr2": TWO[:LOST_FROM]}
SUBCLONE = CLONE | {"chr1": _TURNED[: CLONAL[0]] + _TURNED[CLONAL[1] : SUBCLONAL[0]] + _TURNED[SUBCLONAL[1] :]}
TUMOUR = [(INHERITED, 0.5), (PLAIN, 0.15), (CLONE, 0.23), (SUBCLONE, 0.12)]  # 70% pure
NORMAL = [(INHERITED, 0.5), (PLAIN, 0.49), (CLONE, 0.01)]


def mixed(molecules, depth, seed, library=Library):
    """`library` makes one from a depth."""
    return [
        fragment
        for number, (molecule, share) in enumerate(molecules)
        for fragment in reads_of(molecule, library=library(depth=depth * share), seed=10 * seed + number)
    ]


@dataclass(frozen=True)
class Patient:
    ref: Path
    tumour: Path
    normal: Path


def make_patient(folder: Path) -> Patient:
    """Two unaligned SAM files, with one SM tag."""
    patient = Patient(folder / "ref.fa", folder / "tumour.sam", folder / "normal.sam")
    write_fasta(patient.ref, PLAIN.items())
    for path, fragments in ((patient.tumour, mixed(TUMOUR, 60, 1)), (patient.normal, mixed(NORMAL, 30, 2))):
        records = (
            f"r{number}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{read}\t{'I' * len(read)}\tRG:Z:a\n"
            for number, fragment in enumerate(fragments)
            for flag, read in zip((77, 141), fragment, strict=True)
        )
        path.write_text("@HD\tVN:1.6\n@RG\tID:a\tSM:patient\n" + "".join(records))
    return patient
