"""A satellite's reads make a pile-up, and an amplified stretch that is as deep does not."""

import pytest

from gustafpy.evidence.pile_ups import pile_ups
from gustafpy.simulate import Library
from tests.lab import Lab, changed, passed, reads_of
from tests.samples import dna

UNIT = dna(300, "unit")
REF = dna(100_000, "left") + UNIT + dna(100_000, "right")
DONOR = REF[:50_000] + REF[50_400:]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return Lab(tmp_path_factory.mktemp("piled"), chr1=REF)


@pytest.fixture(scope="module")
def ordinary():
    return reads_of(DONOR, library=Library(depth=10, error_rate=0))


def test_no_junction_is_sought_where_a_satellite_piles_up_and_the_user_is_told(lab, ordinary, caplog):
    satellite = "".join(changed(UNIT, range(number % 23, 300, 23)) + dna(40, number % 5) for number in range(400))
    evidence = lab.triage(ordinary + reads_of(satellite, library=Library(depth=10, error_rate=0)))
    [(start, end)] = [(low - lab.genome.starts[0], high - lab.genome.starts[0]) for low, high in pile_ups(evidence)]
    assert 99_000 < start <= 100_000 and 100_300 <= end < 102_000
    run = lab.run(evidence)
    assert [site.event.start for site in run.propose().sites] == [pytest.approx(50_000, abs=5)]
    assert "1 pile-up(s), the first at chr1:99," in caplog.text


def test_the_junction_of_an_amplified_circle_is_called_from_some_of_its_reads(lab, ordinary, caplog):
    evidence = lab.triage(ordinary + reads_of(REF[150_000:156_000] * 200, library=Library(depth=10, error_rate=0)))
    assert pile_ups(evidence) == []
    deletion, circle = passed(lab.run(evidence).call())
    assert deletion.size == 400 and [end.pos for end in circle.junctions[0].breakends] == [150_000, 156_000]
    assert "discovery skipped all but 1,500 fragments" in caplog.text
