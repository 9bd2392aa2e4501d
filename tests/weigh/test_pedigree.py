"""Posteriors by message passing, against enumeration."""

from itertools import product

import numpy as np
import pytest

from gustafpy.genotype.pedigree import DE_NOVO, INHERITANCE, posteriors

PEDIGREES = {
    "unrelated": {},
    "trio": {"a": ("b", "c")},
    "siblings": {"a": ("b", "c"), "d": ("b", "c"), "e": ("b", "c")},
    "half siblings": {"a": ("b", "c"), "d": ("b", "e")},
    "one parent": {"a": (None, "b"), "c": (None, "b"), "d": (None, None)},
    "unsequenced parents": {"a": ("x", "y"), "b": ("x", "y")},
    "four generations": {"a": ("b", "x"), "b": ("c", "y"), "c": ("d", "e")},
}


def enumerated(likelihoods, samples, pedigree):
    known = {child: parents for child, parents in pedigree.items() if any(parents)}
    trios = [(father or f"{child}'s", mother or f"{child}'s", child) for child, (father, mother) in known.items()]
    members, totals = sorted({*samples, *(member for trio in trios for member in trio)}), np.zeros_like(likelihoods)
    for genotypes in product(range(3), repeat=len(members)):
        copies = dict(zip(members, genotypes, strict=True))
        own = (range(len(samples)), slice(None), [copies[sample] for sample in samples])
        prior = np.prod([INHERITANCE[tuple(copies[member] for member in trio)] for trio in trios])
        totals[own] += prior * likelihoods[own].prod(axis=0)
    return totals / totals.sum(axis=2, keepdims=True)


@pytest.mark.parametrize("pedigree", PEDIGREES.values(), ids=PEDIGREES)
def test_posteriors_are_exact(pedigree):
    likelihoods = np.exp(-np.random.default_rng(0).exponential(5, (5, 30, 3)))
    expected = enumerated(likelihoods, "abcde", pedigree)
    assert posteriors(likelihoods, "abcde", pedigree) == pytest.approx(expected)
    assert posteriors(likelihoods, "abcde", dict(reversed(pedigree.items()))) == pytest.approx(expected)


def test_inheritance_is_mendels():
    for father, mother in product(range(3), repeat=2):
        children = [a + b for a in (father > 0, father > 1) for b in (mother > 0, mother > 1)]
        assert INHERITANCE[father, mother] == pytest.approx(np.bincount(children, minlength=3) / 4, abs=2 * DE_NOVO)


@pytest.mark.parametrize(("doubt", "copies"), [(0.1, 0), (1e-20, 1)])
def test_only_strong_evidence_makes_a_child_differ_from_its_parents(doubt, copies):
    parent = [[1, 1e-9, 1e-80]]
    beliefs = posteriors(np.array([[[doubt, 1, 1e-9]], parent, parent]), "abc", PEDIGREES["trio"])
    assert beliefs.argmax(axis=2).ravel().tolist() == [copies, 0, 0]
