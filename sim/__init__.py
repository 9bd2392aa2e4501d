"""The benchmarks and the demo. Run each from the project's root, as `python -m sim.NAME --help`."""
