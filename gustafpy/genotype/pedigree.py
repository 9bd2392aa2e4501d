"""A pedigree as a prior: what each member's relatives say of its genotype, by Mendel's laws."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from gustafpy.runtime.jit import Floats, Ints

Pedigree = Mapping[str, tuple[str | None, str | None]]  # a child's father and mother

DE_NOVO = 1e-4  # for each gamete; far above the true rate, since it also covers an allele that a parent's reads miss
MOST_ROUNDS = 10  # in each of which a message crosses one more generation
_LEAST = 1e-60  # of the likeliest genotype's weight; products of smaller ones would underflow


def sources(child: str, pedigree: Pedigree, haploid: bool, paternal: bool) -> tuple[str | None, ...]:
    """The parents from whom a child has its copies of a place. A single copy is the mother's, unless `paternal`."""
    father, mother = pedigree.get(child, (None, None))
    return (father if paternal else mother,) if haploid else (father, mother)


def inherited_priors(
    pedigree: Pedigree,
    genotypes: Ints,
    likelihoods: Mapping[str, Floats],
    founders: Mapping[str | None, Floats],
    mutations: Floats,
    haploid: Collection[str] = (),
    paternal: bool = False,
) -> dict[str, Floats]:
    """The chance of each diploid genotype, from all but the sample's own likelihoods.

    `founders` has the priors that hold without parents, by sample and under None for a parent who was not sequenced.
    `mutations` are the haplotypes' relative chances of arising anew. A `haploid` sample is held as a homozygote.
    The children of one couple form one factor, so the result is exact unless relatives have married.
    """
    families: dict[tuple[str, str], list[str]] = {}
    for child, (sire, dam) in pedigree.items():
        if sire or dam:
            families.setdefault((sire or f"\tfather of {child}", dam or f"\tmother of {child}"), []).append(child)
    children, flat = {child for own in families.values() for child in own}, np.ones(len(genotypes))
    messages = {(couple, member): flat for couple, own in families.items() for member in (*couple, *own)}
    passed_on = np.eye(len(mutations))[genotypes].mean(axis=1) + DE_NOVO * mutations  # by genotype and haplotype
    numbers = np.zeros((len(mutations),) * 2, np.int64)  # of the genotype that two gametes make
    numbers[genotypes[:, 0], genotypes[:, 1]] = numbers[genotypes[:, 1], genotypes[:, 0]] = np.arange(len(genotypes))
    single = np.broadcast_to(numbers.diagonal()[:, None] if paternal else numbers.diagonal(), numbers.shape)

    def prior(member: str, without: tuple[str, str] | None = None) -> Floats:
        own = flat if member in children else founders.get(member, founders[None])
        others = [messages[couple, member] for couple in families if couple != without and (couple, member) in messages]
        return np.prod([own, *others], axis=0)

    def belief(member: str, without: tuple[str, str]) -> Floats:
        return _scaled(prior(member, without) * likelihoods.get(member, flat))

    for _ in range(min(len(families), MOST_ROUNDS)):
        for couple, own in families.items():
            father, mother = (belief(parent, couple) for parent in couple)
            made = [single if child in haploid else numbers for child in own]
            fits = [
                _scaled(passed_on @ belief(child, couple)[each] @ passed_on.T)
                for child, each in zip(own, made, strict=True)
            ]
            together = np.prod(fits, axis=0)  # by the father's genotype and the mother's
            messages[couple, couple[0]], messages[couple, couple[1]] = map(
                _scaled, (together @ mother, father @ together)
            )
            for child, each, fit in zip(own, made, fits, strict=True):
                gametes = passed_on.T @ (together / fit * np.outer(father, mother)) @ passed_on
                messages[couple, child] = _scaled(
                    np.bincount(each.ravel(), gametes.ravel(), len(genotypes)).astype(float)
                )
    return {name: _scaled(prior(name)) for name in likelihoods}


def _scaled(weights: Floats) -> Floats:
    return np.maximum(weights / weights.max(), _LEAST)
