"""Read and write variants: VCF, and GFF and BEDPE beside it. Only here and in `genome` is a coordinate 1-based."""
