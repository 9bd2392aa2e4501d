"""The stages in order, and the files between them."""
