"""A baseline as arrays of a stored file, so that a sample can be weighed without the others' evidence."""

from __future__ import annotations

from typing import Any

import msgspec
import numpy as np

from gustafpy.baseline.applied import Baseline, Captures
from gustafpy.depth.captured import Fit
from gustafpy.depth.targets import Layout
from gustafpy.genome import Genome
from gustafpy.runtime.jit import Records
from gustafpy.runtime.stored import Stored

_MATRICES = "counts", "expected", "dispersion"


def to_stored(baseline: Baseline) -> tuple[dict[str, Records], dict[str, Any]]:
    """Its arrays, and the facts that go under the key `baseline`."""
    arrays: dict[str, Records] = {} if baseline.bias is None else {"bias": baseline.bias}
    facts: dict[str, Any] = {"named": baseline.named}
    if captures := baseline.captures:
        arrays |= {"layout": captures.layout.table, **{name: getattr(captures, name) for name in _MATRICES}}
        fits = msgspec.to_builtins(captures.fits)
        facts |= {"references": captures.references.tolist(), "ploidy": captures.ploidy, "fits": fits}
    return arrays, facts


def from_stored(stored: Stored, genome: Genome) -> Baseline:
    """A file of an earlier version has none."""
    facts = stored.facts.get("baseline", {"named": False})
    bias = stored.read("bias", np.float32) if stored.has("bias") else None
    if not stored.has("layout"):
        return Baseline(bias, None, facts["named"])
    layout = Layout.from_table(stored.read("layout", np.int64), genome)
    counts, expected, dispersion = (stored.mapped(name, np.float32).reshape(-1, len(layout)) for name in _MATRICES)
    fits = msgspec.convert(facts["fits"], list[tuple[str, Fit]])
    captures = Captures(layout, counts, np.array(facts["references"]), facts["ploidy"], fits, expected, dispersion)
    return Baseline(bias, captures, facts["named"])
