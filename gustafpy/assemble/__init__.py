"""Find the loci where reads break off, and build each one's consensus sequences."""
