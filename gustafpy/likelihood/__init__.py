"""The matrix of a locus in one sample: how likely each fragment is on each haplotype."""
