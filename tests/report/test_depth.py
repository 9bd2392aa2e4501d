import numpy as np
import pytest

from gustafpy.evidence.coverage import mean_depth
from gustafpy.pipeline.run import open_reference, triaged
from gustafpy.reads.inputs import group_inputs
from gustafpy.report import depth
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings


def test_bins_agree_with_the_depth_that_is_weighed(trio, monkeypatch):
    settings, progress, rng = Settings(), Progress(), np.random.default_rng(1)
    reference = open_reference(trio.ref, settings, progress)
    with triaged(group_inputs(trio.reads("father")), reference, settings, progress) as run:
        (evidence,), origin = run.evidence, run.genome.linear("chr1", 0)
        for start in (origin + rng.integers(0, 20_000, 20)).tolist():
            expected = [mean_depth(evidence, at, at + 100) for at in range(start, start + 1000, 100)]
            assert depth.depth_profile(evidence, start, start + 1000, 10) == pytest.approx(expected)
        assert len(depth.depth_profile(evidence, origin, origin, 10)) == 0
        monkeypatch.setattr(depth, "READ_WHOLE", 10_000)
        assert np.median(depth.depth_profile(evidence, origin, origin + 20_000, 10)) == pytest.approx(30, rel=0.2)
