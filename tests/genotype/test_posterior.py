"""What the one genotyper cannot do, whatever the fragments."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gustafpy import events
from gustafpy.classify.site import Site
from gustafpy.depth.ploidy import Ploidy
from gustafpy.genotype.posterior import Genotyper
from gustafpy.model import Region
from tests.counts import GENOME, SAMPLE, Seen, calls_from, loci_of, verdicts_from

RIVALS = [Site(events.replacement(GENOME, Region("g", 1000, 1000 + size)), 10) for size in (60, 110, 190, 290)]
SITE, EVENT = RIVALS[0], RIVALS[0].event
TRIO = {"child": ("father", "mother")}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 40), min_size=5, max_size=5), st.sampled_from([(1, 1), (2, 1), (2, 2), (3, 3)]))
def test_a_sample_never_has_more_alleles_than_its_ploidy(counts, ploidies):
    """A mixture may have more, but then it has no allele on all its copies, and they share its molecules."""
    weighed_at, ploidy = ploidies
    seen = Seen({site.event: (count, counts[4] * (site is SITE)) for site, count in zip(RIVALS, counts, strict=False)})
    verdicts, _, _ = verdicts_from(RIVALS, {"s": seen}, given_ploidy=weighed_at, ploidies=[Ploidy(ploidy)])
    carried = [(each.genotypes[0], each.whole[0]) for each in verdicts if each.passed]
    assert all(own.copies and own.likelihoods[own.copies] <= 30 for own, _ in carried)
    assert sum(own.copies for own, whole in carried if whole) <= ploidy
    assert len(carried) < 2 or all(own.copies < max(ploidy, 2) for own, _ in carried)
    assert sum(own.fraction for own, _ in carried) < 1.1


@pytest.mark.parametrize("supporting", [0, 1, 2, 3, 5, 8, 20])
def test_more_reference_reads_always_make_a_carrier_less_likely(supporting):
    (locus,), genotyper = loci_of(SITE), Genotyper([SAMPLE], [Ploidy()], 2, {})
    odds = []
    for reference in [*range(40), *range(40, 200, 20)]:
        column = [Seen({EVENT: (supporting, reference)}).at(locus)]
        (posterior,) = genotyper.posteriors(locus, column, np.zeros((1, 1), int)).samples
        carrier = posterior.copies[:, 0] > 0
        none = ~carrier & ~posterior.explanations[:, 0].any(axis=1)
        odds.append(np.log(posterior.chances[carrier].sum() / posterior.chances[none].sum()))
    assert (np.diff(odds) < 0).all()


def family(child, father, mother):
    seen = {
        name: Seen({EVENT: counts}) for name, counts in {"child": child, "father": father, "mother": mother}.items()
    }
    (call,) = calls_from([SITE], seen, pedigree=TRIO)
    return call.passed, [own.copies for own in call.genotypes.values()], call.genotypes["child"].de_novo


@pytest.mark.parametrize(
    ("father", "copies", "de_novo"),
    [((0, 44), 0, True), ((1, 44), 0, True), ((7, 40), 1, False), ((0, 3), 1, False), ((15, 15), 1, False)],
    ids=["none", "one stray read", "a mosaic", "too few reads to tell", "heterozygous"],
)
def test_an_allele_is_new_only_if_both_parents_lack_it(father, copies, de_novo):
    assert family((15, 15), father, (0, 44)) == (True, [1, copies, 0], de_novo)


def test_a_mosaic_is_not_folded_into_the_likelihood_of_a_heterozygote():
    (call,) = calls_from([SITE], {"s": Seen({EVENT: (0, 44)})})
    assert call.genotypes["s"].likelihoods[1] == pytest.approx(44 * 10 * np.log10(2), abs=1)


def test_samples_settle_on_one_of_two_spellings_that_fit_alike():
    other = Site(events.replacement(GENOME, Region("g", 1004, 1066)), 10)
    (locus,) = loci_of(SITE, other)

    class Either(Seen):
        def at(self, locus, ploidy=2):
            found = Seen({EVENT: (15, 15)}).at(locus)
            logs = np.array(found.genotypes)
            logs[[2, 5]] = logs[[1, 3]] + self.counts  # ref/other and other/other
            return type(found)(tuple(logs), (), (found.sites[0],) * 2)

    calls = calls_from([SITE, other], {"one": Either(0.5), "two": Either(-1.0)})
    assert locus.alike.all() and [call.passed for call in calls] == [True, False]
    assert [own.copies for own in calls[0].genotypes.values()] == [1, 1]
