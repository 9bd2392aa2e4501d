"""The split-read graph, its shortest path, and the junctions on that path."""
