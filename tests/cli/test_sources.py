"""A new copy of an element names its source."""

from gustafpy.annotate.calls import annotated
from gustafpy.cli.results import Results
from gustafpy.dna import revcomp
from gustafpy.events import replacement
from gustafpy.genome.reference import Reference
from gustafpy.model import Call, Region
from gustafpy.vcf.outputs import write_annotated
from tests.samples import dna


def test_the_vcf_names_the_source_of_an_insertion(tmp_path):
    host, virus = dna(5000, "host"), dna(900, "virus")
    (tmp_path / "ref.fa").write_text(f">host\n{host}\n>virus\n{virus}\n")
    reference = Reference.open(tmp_path / "ref.fa", 1)
    genome = reference.genome
    call = Call("INS1", replacement(genome, Region("host", 2000, 2000), revcomp(virus)))
    results = Results(annotated([call], None, genome), None, genome, [], None).with_sources(reference)
    write_annotated(tmp_path / "o.vcf", results.annotations, genome, [])
    text = (tmp_path / "o.vcf").read_text()
    assert "##INFO=<ID=INSSOURCE," in text and "INSSOURCE=virus:1-900:-" in text
