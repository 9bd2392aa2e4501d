"""Events and evidence to qualities, filters and genotypes."""
