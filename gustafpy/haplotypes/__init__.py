"""Loci: the candidates that compete for the same fragments, and the haplotypes that they can make."""
