"""Read one sample's genotype of one site off its posterior."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gustafpy.calls.quality import PHRED
from gustafpy.genotype.posterior import REAL, TRACE, Posterior
from gustafpy.genotype.states import MOSAIC, Support
from gustafpy.haplotypes.locus import Locus
from gustafpy.model import Genotype
from gustafpy.runtime.jit import Flags, Floats

MAX_GENOTYPE_QUALITY = 99
UNINFORMATIVE = -2.0  # a sample whose genotypes' log-likelihoods are all above this gets none
_LEAST_LOG = -2000.0  # of a genotype that no state has


@dataclass(frozen=True)
class Reading:
    """A sample's likeliest state decides what is written, so its records cannot contradict each other."""

    locus: Locus
    posterior: Posterior
    site: int
    support: Support

    @cached_property
    def best(self) -> int:
        return int(self.posterior.chances.argmax())

    @cached_property
    def _present(self) -> Flags:
        """By state and site: whether it is there, as whole copies or as a minor haplotype of any explanation."""
        return (self.posterior.copies > 0) | self.posterior.explanations.any(axis=2)

    @cached_property
    def _likelihoods(self) -> Floats:
        """By state. A minor haplotype's share is fitted freely, so each pays for that."""
        return self.posterior.likelihoods + MOSAIC * np.array(list(map(len, self.posterior.minors)))

    @cached_property
    def is_present(self) -> bool:
        return bool(self._present[self.best] @ self.locus.same_junctions[self.site])

    @cached_property
    def _bearing_out(self) -> Flags:
        """The sites that make the record right. Once it is in the likeliest state, so do those that are like it.

        A minor haplotype is not borne out by another of the same state, since it claims to be there beside that one.
        """
        whole = self.posterior.copies[self.best] @ self.locus.same_junctions[self.site]
        if whole:
            return self.locus.alike[self.site]
        others = self._present[self.best] & ~self.locus.same_junctions[self.site]
        return self.locus.alike[self.site] & ~others if self.is_present else self.locus.same_junctions[self.site]

    @cached_property
    def chances(self) -> tuple[float, Floats, float]:
        """That the sample has the site; that its fragments are each kind of artefact; and that neither is so."""
        posterior, sites = self.posterior, self._bearing_out
        whole = posterior.copies[:, sites].sum(axis=1) > 0
        minor = posterior.explanations[:, sites].sum(axis=1) * ~whole[:, None]
        minor /= np.maximum(minor.sum(axis=1, keepdims=True), 1)
        real, *artefacts, trace = posterior.chances @ minor
        absent = posterior.chances @ ~(whole | minor.any(axis=1))
        # A mixture that explains a genotype's fragments as artefacts may be among the states, but need not be.
        in_genotype = float(posterior.chances @ whole)
        odds = posterior.against_genotype(self.site) if in_genotype > 0.5 else np.zeros(len(artefacts))
        in_genotype /= 1 + odds.sum()
        return in_genotype + real, np.maximum(artefacts, in_genotype * odds), float(absent + trace)

    @cached_property
    def score(self) -> float:
        """The log-likelihood ratio of the best state with the site over the best without."""
        logs = self._likelihoods
        having = self._present @ self.locus.same_junctions[self.site]
        return float(logs[having].max(initial=_LEAST_LOG) - logs[~(self._present @ self._bearing_out)].max())

    @cached_property
    def other_minors(self) -> int:
        """The minor haplotypes of the likeliest state that are not this site's, and no artefacts."""
        explanations = self.posterior.explanations[self.best]
        brought = (explanations[:, REAL] < 0.5) & explanations.any(axis=1) | self.locus.same_junctions[self.site]
        return sum(
            not self.locus.carried[minor] @ (brought & explanations.any(axis=1))
            for minor in self.posterior.minors[self.best]
        )

    def is_carried(self, with_artefacts: bool) -> bool:
        if not self.is_present or not self.posterior.ploidy:
            return False
        minor = self.posterior.explanations[self.best, self.locus.same_junctions[self.site]].sum(axis=0)
        return not minor.any() or bool(minor[:TRACE].sum() >= 0.5 if with_artefacts else minor[REAL] >= 0.5)

    def genotype(self, with_artefacts: bool, copy_number: float | None, de_novo: bool) -> Genotype:
        """`with_artefacts` makes a carrier of any sample that has the fragments, as a record that fails shows them."""
        posterior, support, ploidy = self.posterior, self.support, max(self.posterior.ploidy, 1)
        carried, weighed_at = self.is_carried(with_artefacts), posterior.genotypes.shape[1]
        # Another spelling counts as this one, unless the sample is taken to have both.
        sites = self.locus.same_junctions[self.site] | (self._bearing_out & ~self._present[self.best])
        whole = posterior.copies[:, sites].sum(axis=1).clip(max=weighed_at)
        copies = np.minimum(-(-whole * ploidy // weighed_at), posterior.left[self.site])
        pure = ~posterior.explanations[:, sites].any(axis=(1, 2)) & (whole * ploidy % weighed_at == 0)
        likelihoods = np.array(
            [self._likelihoods[pure & (copies == n)].max(initial=-np.inf) for n in range(ploidy + 1)]
        )
        for number in np.flatnonzero(np.isinf(likelihoods)):  # more copies than the sample has left
            likelihoods[number] = self._likelihoods[pure & (whole == number)].max(initial=_LEAST_LOG)
        if carried:
            copies = np.where((copies == 0) & self._present[:, sites].any(axis=1), 1, copies)
            copies -= (copies == ploidy) & (ploidy > 1) & self._has_other_allele(sites)
            likelihoods[copies[self.best]] = max(likelihoods[copies[self.best]], self._likelihoods[self.best])
        likelihoods -= likelihoods.max()
        wrong = float(posterior.chances @ (copies != copies[self.best]))
        unknown = not posterior.ploidy or (support.fraction is None and likelihoods.min() > UNINFORMATIVE)
        return Genotype(
            copies=None if unknown else int(copies[self.best]),
            ploidy=ploidy,
            quality=min(round(-PHRED * math.log(max(wrong, 1e-30))), MAX_GENOTYPE_QUALITY),
            likelihoods=tuple(round(-PHRED * value) for value in likelihoods.tolist()),
            split_reads=support.split_reads,
            pairs=support.pairs,
            fraction=support.fraction,
            depth_ratio=support.depth_ratio,
            de_novo=de_novo and not unknown,
            copy_number=copy_number,
        )

    def _has_other_allele(self, sites: Flags) -> Flags:
        """By state: whether a real minor haplotype lacks these sites, so that they are not on all molecules."""
        posterior, carried = self.posterior, self.locus.carried
        real = posterior.explanations[:, :, REAL] >= 0.5
        return np.array(
            [
                any(carried[minor] @ own and not carried[minor] @ sites for minor in minors)
                for minors, own in zip(posterior.minors, real, strict=True)
            ]
        )
