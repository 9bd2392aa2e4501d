"""Evidence to junctions: find the loci, build consensus sequences, chain them, and pool what they show."""
