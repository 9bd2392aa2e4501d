"""Structural variants from raw reads in one step, each named for what it is."""

__version__ = "0.1.0"
