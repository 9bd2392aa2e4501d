import pytest

from tests.inputs.cases import make_case
from tests.inputs.mapped import mapped, save


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """Interleaved pairs of 100 bp at 30x, over six events on two contigs."""
    return make_case(tmp_path_factory.mktemp("clean"))


@pytest.fixture(scope="session")
def lines(clean):
    return mapped(clean.ref, clean.fragments)


@pytest.fixture(scope="session")
def bam(clean, lines):
    return save(clean.folder / "sorted.bam", lines, clean.genome.lengths)
