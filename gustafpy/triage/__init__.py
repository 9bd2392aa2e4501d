"""Reads to evidence: the few that disagree with the reference, and the spans and statistics of the rest."""
