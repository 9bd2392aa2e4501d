"""`gustafpy.call`."""

import inspect

import pytest

import gustafpy
from gustafpy.cli.call import command
from gustafpy.vcf.outputs import write_calls
from tests.family import body, make_family, run


@pytest.fixture(scope="module")
def family(tmp_path_factory):
    return make_family(tmp_path_factory.mktemp("api"))


@pytest.mark.parametrize("options", [{}, {"min_size": 100, "ploidy": 1, "inversion_penalty": 900, "region": "chr1"}])
def test_the_calls_are_the_commands(family, tmp_path, options):
    calls = gustafpy.call(*map(str, family.reads("father")), ref=family.ref, sample="him", **options)
    write_calls(tmp_path / "out.vcf", calls, family.genome, ["him"])
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    printed = run("call", *family.reads("father"), "--ref", family.ref, "--sample", "him", *flags).out
    assert body((tmp_path / "out.vcf").read_text()) == body(printed)
    assert calls and all(isinstance(call, gustafpy.Call) for call in calls)


def test_a_sheet_and_a_pedigree(family):
    calls = gustafpy.call(ref=family.ref, samples=family.folder / "samples.csv", ped=family.folder / "family.ped")
    assert len([call for call in calls if call.passed]) == len(family.events)
    assert list(calls[0].genotypes) == ["child", "father", "mother"]


def test_every_option_is_a_keyword_with_the_same_default():
    keywords = dict(inspect.signature(gustafpy.call).parameters)
    defaults = command.make_context("call", ["--ref", "ref.fa"]).params
    options = {param.opts[-1].lstrip("-").replace("-", "_"): defaults[param.name] for param in command.params}
    for name in (
        "reads",
        "ref",
        "output",
        "style",
        "report",
        "evidence_bam",
        "copy_number",
        "genes",
        "summary",
        "unjudged",
    ):
        del options[name]
    assert {name: keywords[name].default for name in keywords.keys() - {"reads", "mates", "ref"}} == options


@pytest.mark.parametrize("mistake", [{"min_size": 3}, {"threads": 0}, {"preset": "sanger"}, {"ref": "missing.fa"}])
def test_mistakes_raise_input_error(family, mistake):
    with pytest.raises(gustafpy.InputError):
        gustafpy.call(family.reads("father"), **{"ref": family.ref, **mistake})


def test_the_public_names():
    assert all(getattr(gustafpy, name).__name__ == name for name in gustafpy.__all__)
    assert not hasattr(gustafpy, "Region")
