"""Allele counts, and what they show: allele balance, contamination, relatedness and the haplotypes of long reads."""
