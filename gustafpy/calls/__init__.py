"""Calls, read off the posteriors: genotypes, QUAL and filters, complex events and phase."""
