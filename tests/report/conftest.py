import pytest

from tests.family import make_family, run


@pytest.fixture(scope="session")
def trio(tmp_path_factory):
    """A family whose folder also holds calls.vcf, report.html and evidence.bam, from one run."""
    family = make_family(tmp_path_factory.mktemp("trio"))
    files = {"--samples": "samples.csv", "--ped": "family.ped", "--ref": "ref.fa", "-o": "calls.vcf"}
    files |= {"--report": "report.html", "--evidence-bam": "evidence.bam"}
    run("call", "-t", 1, *(word for flag, name in files.items() for word in (flag, family.folder / name)))
    return family
