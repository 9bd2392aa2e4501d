import dnaio
import mappy
import numpy as np
import pytest

from gustafpy.dna import revcomp
from gustafpy.simulate import Library, random_bases, simulate_reads, write_reads

CONTIG = random_bases(np.random.default_rng(0), 20_000)


def reads(library, haplotypes=({"c": CONTIG},), seed=1):
    return list(simulate_reads(haplotypes, library, np.random.default_rng(seed)))


@pytest.mark.parametrize("outward", [False, True])
def test_pairs_have_their_depth_size_and_orientation(outward):
    pairs = reads(Library(50, 5, fragment_mean=600, fragment_sd=20, error_rate=0, outward=outward))
    assert len(pairs) == 5 * 20_000 // 100
    sizes = []
    for pair in pairs:
        forward, reverse = pair if pair[0].bases in CONTIG else pair[::-1]
        distance = CONTIG.index(revcomp(reverse.bases)) - CONTIG.index(forward.bases)
        sizes.append((-distance if outward else distance) + 50)
    assert np.mean(sizes) == pytest.approx(600, abs=3) and np.std(sizes) == pytest.approx(20, abs=2)


def test_haplotypes_share_the_depth():
    found = reads(Library(depth=10, paired=False, error_rate=0), [{"c": "A" * 10_000}, {"c": "C" * 10_000}])
    assert len(found) == 1000
    assert 440 < sum(read.bases[0] in "AT" for (read,) in found) < 560
    assert all(len(set(read.bases)) == 1 for (read,) in found)


@pytest.mark.parametrize("library", [Library(250, 10, False, error_rate=0.01), Library.long(2000, 10, 0.05)])
def test_errors_come_at_the_rate_asked_for_and_the_qualities_say_so(library):
    aligner, found = mappy.Aligner(seq=CONTIG, preset="map-ont"), [read for (read,) in reads(library)]
    hits = [next(aligner.map(read.bases)) for read in found]
    assert sum(hit.NM for hit in hits) / sum(hit.blen for hit in hits) == pytest.approx(library.error_rate, rel=0.15)
    phreds = np.frombuffer("".join(read.qualities for read in found).encode(), np.uint8) - 33.0
    assert np.mean(10 ** (-phreds / 10)) == pytest.approx(library.error_rate, rel=0.15)


def test_files_hold_the_reads_of_their_seed(tmp_path):
    library, paths = Library(depth=2), [tmp_path / "r1.fq", tmp_path / "r2.fq.gz"]
    assert write_reads([{"c": CONTIG}], library, np.random.default_rng(1), *paths) == 200
    with dnaio.open(*paths) as pairs:
        assert [tuple((read.sequence, read.qualities) for read in pair) for pair in pairs] == reads(library)
