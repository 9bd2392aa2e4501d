"""Genotype posteriors under Mendel's laws, by passing messages through the pedigree, for all events at once."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from gustafpy.runtime.jit import Floats

Pedigree = Mapping[str, tuple[str | None, str | None]]  # a child's father and mother

DE_NOVO = 1e-4  # for each gamete; far above the true rate, since it also covers a parent's missed or mosaic allele
_PASSED_ON = np.array([[1 - DE_NOVO, DE_NOVO], [0.5, 0.5], [DE_NOVO, 1 - DE_NOVO]])  # by the parent's copies
_SUMS = np.array([[[1, 0, 0], [0, 1, 0]], [[0, 1, 0], [0, 0, 1]]])
INHERITANCE = np.einsum("fa,mb,abc->fmc", _PASSED_ON, _PASSED_ON, _SUMS)  # father, mother, child
# A haploid is held as a homozygote, and has its one copy from one parent.
_DOUBLED = _PASSED_ON @ np.array([[1, 0, 0], [0, 0, 1]])
_FROM_FATHER, _FROM_MOTHER = np.broadcast_to(_DOUBLED[:, None], (3, 3, 3)), np.broadcast_to(_DOUBLED, (3, 3, 3))


def sources(child: str, pedigree: Pedigree, ploidies: Mapping[str, int], paternal: bool) -> tuple[str | None, ...]:
    """The parents from whom a child has its copies of a place. A single copy is the mother's, unless `paternal`."""
    father, mother = pedigree.get(child, (None, None))
    return (father, mother) if ploidies[child] > 1 else (father if paternal else mother,)


def posteriors(
    likelihoods: Floats,
    samples: Sequence[str],
    pedigree: Pedigree,
    haploid: Collection[str] = (),
    paternal: bool = False,
) -> Floats:
    """`likelihoods` is by sample, event and copies. Founders' genotypes are equally likely beforehand.

    The children of one couple form one factor, so the result is exact unless relatives have married. Those who
    are `haploid` at these events have their copy from the mother, or if it is `paternal` from the father.
    """
    own = dict(zip(samples, likelihoods, strict=True))
    families: dict[tuple[str, str], list[str]] = {}
    for child, (sire, dam) in pedigree.items():
        if sire or dam:
            families.setdefault((sire or f"\tfather of {child}", dam or f"\tmother of {child}"), []).append(child)
    flat = np.ones(likelihoods.shape[1:])
    messages = {(couple, member): flat for couple, children in families.items() for member in (*couple, *children)}

    def belief(member: str, without: tuple[str, str] | None = None) -> Floats:
        others = [messages[couple, member] for couple in families if couple != without and (couple, member) in messages]
        return _scaled(np.prod([own.get(member, flat), *others], axis=0))

    def law(child: str) -> Floats:
        return (_FROM_FATHER if paternal else _FROM_MOTHER) if child in haploid else INHERITANCE

    for _ in range(min(len(families), 10)):
        for couple, children in families.items():
            father, mother = (belief(parent, couple) for parent in couple)
            fits = [np.einsum("fmc,ec->efm", law(child), belief(child, couple)) for child in children]
            together = np.prod(fits, axis=0)
            messages[couple, couple[0]] = _scaled(np.einsum("efm,em->ef", together, mother))
            messages[couple, couple[1]] = _scaled(np.einsum("efm,ef->em", together, father))
            for child, fit in zip(children, fits, strict=True):
                messages[couple, child] = _scaled(
                    np.einsum("efm,ef,em,fmc->ec", together / fit, father, mother, law(child))
                )
    return np.array([belief(sample) for sample in samples]).reshape(likelihoods.shape)


def _scaled(weights: Floats) -> Floats:
    return weights / weights.sum(axis=-1, keepdims=True)
