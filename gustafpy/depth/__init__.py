"""The one model of depth, and what it shows: segments, steps of copy number, and ploidy."""
