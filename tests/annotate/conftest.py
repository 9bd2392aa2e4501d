import pytest

from gustafpy.annotate.read import read_genes
from gustafpy.genome import Genome
from tests.annotate.genes import CONTIGS, GENES, gencode_gtf
from tests.samples import saved


@pytest.fixture(scope="session")
def model(tmp_path_factory):
    path = saved(tmp_path_factory.mktemp("genes") / "genes.gtf", gencode_gtf(GENES.values()))
    return read_genes(path, Genome.from_sequences(CONTIGS.items()))
