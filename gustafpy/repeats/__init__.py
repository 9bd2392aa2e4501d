"""The haplotypes of a tandem repeat, from short reads: gather its fragments, correct them, and search."""
