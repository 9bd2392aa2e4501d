"""Posteriors by message passing, against enumeration."""

from itertools import product

import numpy as np
import pytest

from gustafpy.genotype.pedigree import DE_NOVO, inherited_priors
from gustafpy.genotype.states import genotypes_of

PEDIGREES = {
    "unrelated": {},
    "trio": {"a": ("b", "c")},
    "siblings": {"a": ("b", "c"), "d": ("b", "c"), "e": ("b", "c")},
    "half siblings": {"a": ("b", "c"), "d": ("b", "e")},
    "one parent": {"a": (None, "b"), "c": (None, "b"), "d": (None, None)},
    "unsequenced parents": {"a": ("x", "y"), "b": ("x", "y")},
    "four generations": {"a": ("b", "x"), "b": ("c", "y"), "c": ("d", "e")},
}


def posteriors(likelihoods, samples, pedigree, haplotypes=2, **how):
    """`likelihoods` is by sample and genotype. Founders' genotypes are equally likely."""
    genotypes, own = genotypes_of(haplotypes, 2), dict(zip(samples, likelihoods, strict=True))
    priors = inherited_priors(pedigree, genotypes, own, {None: np.ones(len(genotypes))}, np.ones(haplotypes), **how)
    weights = np.array([priors[name] * own[name] for name in samples])
    return weights / weights.sum(axis=1, keepdims=True)


def enumerated(likelihoods, samples, pedigree, haplotypes):
    genotypes = list(map(tuple, genotypes_of(haplotypes, 2).tolist()))
    mendel = np.zeros((len(genotypes),) * 3)
    for (f, father), (m, mother) in product(enumerate(genotypes), repeat=2):
        for a, b in product(range(haplotypes), repeat=2):
            chance = (father.count(a) / 2 + DE_NOVO) * (mother.count(b) / 2 + DE_NOVO)
            mendel[f, m, genotypes.index((min(a, b), max(a, b)))] += chance
    known = {child: parents for child, parents in pedigree.items() if any(parents)}
    trios = [(father or f"{child}'s", mother or f"{child}'s", child) for child, (father, mother) in known.items()]
    members = sorted({*samples, *(member for trio in trios for member in trio)})
    factors = [part for trio in trios for part in (mendel, list(map(members.index, trio)))]
    factors += [part for name, own in zip(samples, likelihoods, strict=True) for part in (own, [members.index(name)])]
    totals = np.array([np.einsum(*factors, [members.index(name)], optimize=True) for name in samples])
    return totals / totals.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("haplotypes", [2, 4])
@pytest.mark.parametrize("pedigree", PEDIGREES.values(), ids=PEDIGREES)
def test_posteriors_are_exact(pedigree, haplotypes):
    for seed in range(5):
        likelihoods = np.exp(-np.random.default_rng(seed).exponential(5, (5, len(genotypes_of(haplotypes, 2)))))
        expected = enumerated(likelihoods, "abcde", pedigree, haplotypes)
        assert posteriors(likelihoods, "abcde", pedigree, haplotypes) == pytest.approx(expected)
        assert posteriors(likelihoods, "abcde", dict(reversed(pedigree.items())), haplotypes) == pytest.approx(expected)


@pytest.mark.parametrize(("paternal", "copies"), [(False, 2), (True, 0)])
def test_a_single_copy_is_from_one_parent(paternal, copies):
    likelihoods = np.array([[1, 0, 1], [1, 0, 0], [0, 0, 1]]) + 1e-30
    beliefs = posteriors(likelihoods, "abc", PEDIGREES["trio"], haploid=["a"], paternal=paternal)
    assert beliefs[0, copies] > 0.999


@pytest.mark.parametrize(("doubt", "copies"), [(0.1, 0), (1e-20, 1)])
def test_only_strong_evidence_makes_a_child_differ_from_its_parents(doubt, copies):
    parent = [1, 1e-9, 1e-80]
    beliefs = posteriors(np.array([[doubt, 1, 1e-9], parent, parent]), "abc", PEDIGREES["trio"])
    assert beliefs.argmax(axis=1).tolist() == [copies, 0, 0]
