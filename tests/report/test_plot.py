from xml.etree import ElementTree

import matplotlib.image
import pytest

from tests.family import refusal, run


@pytest.fixture
def arguments(trio):
    return ["plot", trio.folder / "calls.vcf", *trio.reads("father"), "--ref", trio.ref, "-t", 1]


def test_svg_keeps_names_as_text_and_is_the_same_each_time(arguments, tmp_path):
    name = r"<b>$\frac$ & 名"
    for file in ("a.svg", "b.SVG"):
        run(*arguments, "--id", "TRA1_2", "--sample", name, "-o", tmp_path / file)
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.SVG").read_bytes()
    texts = [node.text for node in ElementTree.parse(tmp_path / "a.svg").iterfind(".//{*}text")]
    assert {"TRA1", "J1", "J2", "Rearranged", "split read"} <= set(texts)
    assert any(text.startswith(f"{name}: ") for text in texts)


def test_png_and_pdf(arguments, tmp_path):
    for file in ("a.png", "a.pdf"):
        run(*arguments, "--id", "DEL1", "--dpi", 50, "-o", tmp_path / file)
    pixels = matplotlib.image.imread(tmp_path / "a.png")
    assert pixels.shape[1] == pytest.approx(512, abs=1) and 0.5 < pixels[..., :3].mean() < 0.99
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_refusals(arguments, tmp_path):
    assert "Choose one with --id" in refusal(*arguments, "-o", tmp_path / "a.svg")
    assert "no call 'INV01'. Use one of its IDs, such as INV1" in refusal(
        *arguments, "--id", "INV01", "-o", tmp_path / "a.svg"
    )
    assert ".svg, .png, .pdf" in refusal(*arguments, "--id", "DEL1", "-o", tmp_path / "a.jpg")
    assert not list(tmp_path.iterdir())
