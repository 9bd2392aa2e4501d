"""Local alignments: from seeds, from parasail and mappy, and from another aligner's file."""
