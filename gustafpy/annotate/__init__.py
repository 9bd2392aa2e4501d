"""Genes, and what a call does to them."""
