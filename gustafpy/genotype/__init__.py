"""The one genotyper: from the matrices of all samples to a posterior over the haplotypes that each has."""
