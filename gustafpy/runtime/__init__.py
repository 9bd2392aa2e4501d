"""Compiling, threads, progress, and files that are read in any form and written whole or not at all."""
