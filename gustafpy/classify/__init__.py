"""Junctions to events."""
