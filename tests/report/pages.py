"""Make a report of given events, and read one back without a browser."""

import base64
import json
import re
import zlib
from itertools import accumulate

import numpy as np

from gustafpy.model import Call
from gustafpy.simulate import apply_events, write_reads
from gustafpy.simulate.dataset import write_fasta
from gustafpy.vcf.outputs import write_calls
from tests.family import run


class Page:
    def __init__(self, path):
        self.text = path.read_text("utf-8")
        self.data = json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', self.text)[1])
        packs = re.findall(r'<script class="pack"[^>]*>(.*?)</script>', self.text)
        self.packed_size = sum(map(len, packs))  # of the calls' pictures, without the scripts that every page has
        details = [detail for pack in packs for detail in json.loads(zlib.decompress(base64.b64decode(pack)))]
        self.details = dict(zip((call[0] for call in self.data["calls"]), details, strict=True))


def boxes(scene, style):
    """As left, top, width and height."""
    lefts, steps, widths, heights = scene["layers"].get(style, [[]] * 4)
    return list(zip(lefts, accumulate(steps), widths, heights, strict=True))


def texts(scene):
    return [item[3] for style in ("heading", "label", "note") for item in scene["layers"].get(style, [])]


def counts(scene):
    """Fragments for the variant, for neither and for the reference, at the first junction."""
    found = re.search(r"([\d,]+) variant, ([\d,]+) undecided, ([\d,]+) reference", "|".join(texts(scene)))
    return [int(number.replace(",", "")) for number in found.groups()]


def write_inputs(folder, genome, claimed, haplotypes, library):
    """Arguments for `report` or `plot`. `claimed` is events by ID, and each haplotype a list of the events on it."""
    write_fasta(folder / "ref.fa", apply_events(genome, []).items())
    write_calls(folder / "claimed.vcf", [Call(name, event) for name, event in claimed.items()], genome, [])
    reads = [folder / f"{mate}.fq" for mate in range(1 + library.paired)]
    write_reads([apply_events(genome, own) for own in haplotypes], library, np.random.default_rng(1), *reads)
    return [folder / "claimed.vcf", *reads, "--ref", folder / "ref.fa", "-t", 1]


def report(folder, *inputs):
    run("report", *write_inputs(folder, *inputs), "-o", folder / "report.html")
    return Page(folder / "report.html")
