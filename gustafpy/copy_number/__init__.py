"""The genome as a whole: copy number along it, ploidy, and calls that one genome could hold together."""
