"""The model of allele counts, on counts that are drawn here."""

import numpy as np
import pytest

from gustafpy.evidence.mismatches import SNP
from gustafpy.snps.alleles import AlleleModel, Cells, fit_against, fit_alleles
from gustafpy.snps.balance import zygosities
from gustafpy.snps.counts import depths_of, fewest_alt


def counted(shares, rng, depth=30):
    snps, depths = np.zeros(len(shares), SNP), rng.poisson(depth, len(shares))
    snps["alt"] = rng.binomial(depths, 0.001 + 0.998 * shares)
    snps["ref"] = depths - snps["alt"]
    return snps


def own(snps):
    return snps[snps["alt"] >= fewest_alt(depths_of(snps))]


def haplotypes(rng, count=4):
    """Of a population with a neutral spectrum, of which one member is the reference."""
    carried = rng.random((count + 1, 30_000)) < rng.beta(0.1, 0.1, 30_000)
    return (carried[1:] != carried[0]).astype(float)


@pytest.mark.parametrize("share", [0, 0.03, 0.08, 0.15])
def test_contamination_by_another_person_is_measured(share):
    rng = np.random.default_rng(round(100 * share))
    person, stranger = haplotypes(rng).reshape(2, 2, -1).mean(axis=1)
    fit = fit_alleles(own(counted((1 - share) * person + share * stranger, rng)))
    assert fit.is_outbred and fit.contamination == pytest.approx(share, abs=0.005 + share / 8)


@pytest.mark.parametrize("minor", [0.05, 0.3, 0.42])
def test_a_mosaic_is_taken_neither_for_contamination_nor_for_noise(minor):
    rng = np.random.default_rng(1)
    one, other = haplotypes(rng, 2)
    shares = np.where(np.arange(len(one)) < len(one) / 3, minor, 0.5)
    fit = fit_alleles(own(counted(shares * one + (1 - shares) * other, rng)))
    assert fit.contamination <= 0.004 and fit.model.dispersion <= 0.002


def test_an_inbred_sample_has_no_balance_and_few_snps_have_no_fit():
    rng = np.random.default_rng(2)
    snps = own(counted(haplotypes(rng)[0], rng))
    assert not fit_alleles(snps).is_outbred and fit_alleles(snps[:50]) is None


def test_a_sample_that_is_imbalanced_throughout_has_no_contamination():
    rng = np.random.default_rng(5)
    one, other = haplotypes(rng, 2)
    fit = fit_alleles(own(counted(0.75 * one + 0.25 * other, rng)))
    assert not fit.is_outbred and fit.contamination <= 0.004


@pytest.mark.parametrize("depth", [4, 12])
def test_shallow_heterozygous_snps_are_no_contamination(depth):
    rng = np.random.default_rng(6)
    assert fit_alleles(own(counted(np.full(5000, 0.5), rng, depth))).contamination is None


def test_a_tumours_imbalance_is_no_contamination():
    rng = np.random.default_rng(3)
    one, other = haplotypes(rng, 2)
    normal, tumour = counted((one + other) / 2, rng), counted(0.93 * one + 0.07 * other, rng, 60)
    chosen = normal["alt"] >= fewest_alt(depths_of(normal))
    assert fit_against(tumour[chosen], zygosities(normal[chosen])[1], AlleleModel()).contamination <= 0.004


@pytest.mark.parametrize("selected", [False, True])
def test_the_chances_of_each_depth_add_up_to_one(selected):
    snps = own(counted(np.full(300, 0.5), rng := np.random.default_rng(4), rng.integers(5, 400, 300)))
    cells = Cells(snps, selected)
    chances = np.exp(AlleleModel(contamination=0.05, bias=0.9).log_likelihoods(cells, [0, 0.2, 0.5]))
    assert np.add.reduceat(chances, cells.starts, axis=1) == pytest.approx(1)
    shallow = depths_of(snps) <= 200
    assert cells.alt[cells.of_snps][shallow].tolist() == snps["alt"][shallow].tolist()
