"""Property tests are seeded and quick, unless `--hypothesis-profile fuzz` asks for many fresh examples."""

from hypothesis import HealthCheck, settings

# No deadline: the first example waits for numba to compile.
settings.register_profile(
    "quick", max_examples=50, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("fuzz", settings.get_profile("quick"), max_examples=3000, derandomize=False, print_blob=True)
settings.load_profile("quick")
