"""Show how one read is split: find it, build its split-read graph, and lay that out as text or DOT."""
