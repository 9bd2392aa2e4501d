"""Property tests are seeded and quick, unless `--hypothesis-profile fuzz` asks for many fresh examples."""

import pytest
from hypothesis import HealthCheck, settings

from tests.family import run
from tests.patient import make_patient

# No deadline: the first example waits for numba to compile.
settings.register_profile(
    "quick", max_examples=50, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("fuzz", settings.get_profile("quick"), max_examples=3000, derandomize=False, print_blob=True)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def patient(tmp_path_factory):
    """With calls.vcf, copies.bg and report.html beside the reads, from one run."""
    made = make_patient(folder := tmp_path_factory.mktemp("patient"))
    outputs = "-o", folder / "calls.vcf", "--copy-number", folder / "copies.bg", "--report", folder / "report.html"
    run("call", made.tumour, made.normal, "--normal", made.normal, "--ref", made.ref, "-t", 1, *outputs)
    return made
