"""What a contig's name says of it, as UCSC, Ensembl, the GRC, GenBank and RefSeq write them."""

from __future__ import annotations

import re

ANY_CHROMOSOME = ""

_HUMAN = (*map(str, range(1, 23)), "X", "Y")
_MOUSE = (*map(str, range(1, 20)), "X", "Y")
# An assembly's chromosomes have consecutive accessions: the prefix, the first number, and the chromosomes in order.
_CHROMOSOME_RUNS = (
    ("NC_", 1, _HUMAN),  # GRCh37 and GRCh38
    ("CM", 663, _HUMAN),
    ("NC_", 60925, _HUMAN),  # T2T-CHM13
    ("CP", 68255, _HUMAN[-2::-1]),
    ("CP", 86569, ("Y",)),
    ("NC_", 67, _MOUSE),  # GRCm38 and GRCm39
    ("CM", 994, _MOUSE),
)
_CHROMOSOMES = {
    f"{prefix}{number:06}": name
    for prefix, first, names in _CHROMOSOME_RUNS
    for number, name in enumerate(names, first)
}
# The accessions of the ALT contigs and patches of GRCh37.p13 and GRCh38.p14, from NCBI's assembly reports.
_ALTERNATE_RUNS = """
    GL000250-258 GL339449-450 GL383516-583 GL582966-979 GL877870-877 GL949741-753 JH159131-150 JH591181-186
    JH636052-061 JH720443-455 JH806573-603 KB021644-648 KB663603-609 KE332495-502 KE332505-506 KI270758-938
    KN196472-487 KN538360-374 KQ031383-390 KQ090013-028 KQ458382-388 KQ759759-762 KQ983255-258 KV575243-260
    KV766192-199 KV880763-768 KZ208904-924 KZ559100-116 ML143341-385 MU273330-398
    NT_113891-891 NT_167244-251 NT_187514-693 NW_003315903-972 NW_003571030-064 NW_003871055-103 NW_004070863-893
    NW_004166862-866 NW_004504299-305 NW_004775426-435 NW_009646194-209 NW_011332687-701 NW_012132914-921
    NW_013171799-814 NW_014040925-931 NW_015148966-969 NW_015495298-301 NW_016107297-314 NW_017363813-820
    NW_017852928-933 NW_018654706-726 NW_019805487-503 NW_021159987-999 NW_021160000-031 NW_025791753-821
"""
_ALTERNATE_ACCESSIONS = frozenset(
    f"{stem}{ending:03}"
    for stem, first, last in re.findall(r"(\w+)(\d{3})-(\d{3})", _ALTERNATE_RUNS)
    for ending in range(int(first), int(last) + 1)
)
_ALTERNATE_VERSIONS = ("GL000209.2", "NT_113949.2")  # the first version of this contig was unlocalised in GRCh37

_CHROMOSOME = re.compile(r"(?:chr)?(\d+|[XYZW])", re.IGNORECASE)
_UCSC_ALTERNATE = re.compile(r"(?:chr)?([^_]+)_.+_(?:alt|fix|hap\d+)")
_GRC_ALTERNATE = re.compile(r"(?:CHR_)?(?:HSCHR(\d+|X|Y)(?:KIR|LRC)?_.+|HG\d\w*_(?:PATCH|NOVEL_TEST))")
_UNPLACED = re.compile(
    r"(chr)?Un.*|.+_(random|decoy)|hs37d5|HSCHR\w*(_RANDOM_|UNLOCALIZED|UN_)\w*|((GL|KI)\d{3}|NT_(113|167|187))\d{3}\.\d"
)


def chromosome(contig: str) -> str | None:
    """The number or the letter of a whole chromosome: "6" for chr6, NC_000006.12 or GRCh38#0#chr6."""
    name = _bare(contig)
    found = _CHROMOSOME.fullmatch(name)
    return found[1].upper() if found else _CHROMOSOMES.get(name.partition(".")[0])


def alternate_of(contig: str) -> str | None:
    """The chromosome of which an ALT contig or a patch is a second copy, or ANY_CHROMOSOME if its name does not say."""
    name = _bare(contig)
    if name.startswith("HLA-"):
        return "6"
    if name in _ALTERNATE_VERSIONS or name.partition(".")[0] in _ALTERNATE_ACCESSIONS:
        return ANY_CHROMOSOME
    found = None if _UNPLACED.fullmatch(name) else _GRC_ALTERNATE.fullmatch(name) or _UCSC_ALTERNATE.fullmatch(name)
    return found and (found[1] or ANY_CHROMOSOME)


def is_unplaced(contig: str) -> bool:
    """Whether it is named as a scaffold or a decoy, whose copies in a normal genome are not known."""
    return bool(_UNPLACED.fullmatch(_bare(contig))) and alternate_of(contig) is None


def _bare(contig: str) -> str:
    """Without a pangenome's sample and haplotype, or a database's fields, as in ENA|CM000685|CM000685.2."""
    return contig.rstrip("|").rpartition("|")[2].rpartition("#")[2]
