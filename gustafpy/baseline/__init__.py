"""What other samples show at the same place, as the baseline of a sample's depth: a batch, or a stored panel."""
