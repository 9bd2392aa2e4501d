"""Readers and writers. Only here may a coordinate be anything but 0-based and half-open."""
