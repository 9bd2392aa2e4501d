"""The manual is run, and held to the code."""

import re
import shlex
from pathlib import Path

import pytest

import gustafpy
from gustafpy.annotate.annotation import Term
from gustafpy.cli import COMMANDS, main
from gustafpy.model import Filter
from gustafpy.vcf.ann import ANNOTATION_LINES
from gustafpy.vcf.header import FILTER_LINES, FORMAT_LINES, INFO_LINES, SOMATIC_LINES

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("gustafpy ")]


def succeeds(arguments):
    with pytest.raises(SystemExit) as ending:
        main(arguments)
    return ending.value.code == 0


@pytest.mark.parametrize("name", ["tutorial.md", "compare.md", "report.md"])
def test_a_page_runs_from_top_to_bottom(name, tmp_path, monkeypatch, capsys):
    page = ROOT / "docs" / name
    monkeypatch.chdir(tmp_path)
    assert len(commands(page)) >= 4
    for arguments in commands(page):
        assert succeeds(arguments), arguments
        assert "-o" not in arguments or Path(arguments[arguments.index("-o") + 1]).exists()
    for code in blocks(page, "python"):
        capsys.readouterr()
        exec(code, {})
        assert "TRA1 TRA" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_on_the_users_own_files_parse(page):
    for name, *arguments in commands(page):
        assert gustafpy.cli.gustafpy.get_command(None, name).make_context(name, arguments).params


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_command_key_filter_and_public_name_is_described():
    lines = *INFO_LINES, *SOMATIC_LINES, *FORMAT_LINES, *FILTER_LINES[1:], *ANNOTATION_LINES.values()
    keys = [re.search(r"ID=(\w+)", line)[1] for line in lines]
    assert set(Filter) <= set(keys)
    pages = {"vcf.md": keys, "commands.md": COMMANDS, "python.md": gustafpy.__all__, "genes.md": Term}
    for name, words in (pages | {"table.md": gustafpy.table([])}).items():
        text = (ROOT / "docs" / name).read_text()
        assert [word for word in words if f"`{word}`" not in text and f"`{word}(" not in text] == []


def test_the_citation_names_this_version():
    assert f"version: {gustafpy.__version__}\n" in (ROOT / "CITATION.cff").read_text()
