"""What one ALT of one record means, in the dialects that callers write."""

from __future__ import annotations

import re
from dataclasses import replace
from urllib.parse import unquote

from gustafpy import events
from gustafpy.dna import common_prefix, decode, encode, revcomp
from gustafpy.events import left_of, right_of
from gustafpy.events.junctions import normalised
from gustafpy.genome import Genome
from gustafpy.genome.bed import contig_alias
from gustafpy.model import Breakend, Event, Junction, Kind, Locus, Region, Side
from gustafpy.vcf.read_text import CHROM, POS, REF, Record

MIN_SPELLED_INVERSION = 10  # shorter alleles are each other's reverse complement by chance
INVERSION_SEED = 20  # bases from the middle of an inverted allele, by which its piece is found in the reference
_BASES = re.compile(r"[ACGTUNRYSWKMBDHV]*")
_BREAKEND = re.compile(r"([A-Za-z.]*)([\[\]])(.+):(\d{1,15})\2([A-Za-z.]*)", re.ASCII)
_INTEGER = re.compile(r"[-+]?\d{1,15}(\.0*)?", re.ASCII)
_SIDES = {"3": Side.LEFT, "+": Side.LEFT, "5": Side.RIGHT, "-": Side.RIGHT}  # in Delly's CT, and in STRANDS

# Some of the reasons for which an allele gives no event.
NO_ALLELE = "no variant allele"
SUBSTITUTION = "a substitution, such as a SNP"
LISTED_REPEAT = "being the count of a listed repeat"
WRONG_REF = "a REF that disagrees with the reference"


class UnusableError(Exception):
    """Its arguments are a reason, which many records may share, and the particulars of this one."""

    def __init__(self, reason: str, detail: str = "") -> None:
        super().__init__(reason, detail)


def bare_deletion(region: Region, bases: str = "") -> Event:
    """At the place given, which need not be the leftmost."""
    contig, start, end = region
    junction = Junction(left_of(contig, start), right_of(contig, end), bases)
    return Event(Kind.DELETION, contig, start, end, (junction,), end - start - len(bases), bases)


def of_replacement(genome: Genome, region: Region, bases: str) -> Event:
    """A plain deletion stays where it was written, since its neighbourhood is measured from there."""
    if not bases:
        if region.start == region.end:
            raise UnusableError(NO_ALLELE)
        return bare_deletion(region)
    if len(bases) == region.end - region.start:
        if len(bases) >= MIN_SPELLED_INVERSION and bases == revcomp(genome.fetch(*region)):
            return events.inversion(genome, region)
        raise UnusableError(SUBSTITUTION)
    return events.replacement(genome, region, bases)


def uncertain(event: Event, uncertainty: int, size_uncertainty: int = 0) -> Event:
    vague = tuple(replace(junction, homology="", uncertainty=uncertainty) for junction in event.junctions)
    junctions = vague if uncertainty else event.junctions
    return replace(event, junctions=junctions, uncertainty=uncertainty, size_uncertainty=size_uncertainty)


def tandem_with(genome: Genome, source: Region, bases: str) -> Event:
    """A tandem duplication with any untemplated bases between its copies."""
    if not bases:
        return events.tandem_duplication(genome, source)
    junction = Junction(left_of(source.contig, source.end), right_of(source.contig, source.start), bases)
    junction = normalised(genome, junction)
    start, end = (breakend.pos for breakend in junction.breakends)
    return Event(Kind.TANDEM_DUPLICATION, source.contig, start, end, (junction,), end - start)


def _ragged_inversion(genome: Genome, region: Region, bases: str) -> Event | None:
    """The inversion that `bases` spell in place of the region, if bases are lost or gained at its junctions."""
    contig, start, end = region
    turned, middle = revcomp(bases), max(len(bases) - INVERSION_SEED, 0) // 2
    if len(bases) < MIN_SPELLED_INVERSION or turned == genome.fetch(*region):
        return None
    origin = max(start - len(bases), 0)  # the piece may reach into the flanks, which then hold some of it twice
    around = genome.fetch(contig, origin, end + len(bases))
    seed = turned[middle : middle + INVERSION_SEED]
    places = [found.start() for found in re.finditer(f"(?={seed})", around)]
    if not places:
        return None
    at = min(places, key=lambda place: abs(origin + place - start - middle))
    before, after = common_prefix(turned[:middle][::-1], around[:at][::-1]), common_prefix(turned[middle:], around[at:])
    low, high = origin + at - before, origin + at + after
    if not max(start, low) < min(end, high):
        return None
    into = Junction(left_of(contig, start), left_of(contig, high), revcomp(turned[middle + after :]))
    back = Junction(right_of(contig, low), right_of(contig, end), revcomp(turned[: middle - before]))
    junctions = normalised(genome, into), normalised(genome, back)
    return replace(events.inversion(genome, Region(contig, start, high)), junctions=junctions)


def _known(bases: str) -> str:
    return decode(encode(bases))


class RecordReader:
    """Reads the alleles of one record."""

    __slots__ = ("contig", "genome", "index", "info", "pos", "ref")

    def __init__(self, genome: Genome, record: Record) -> None:
        self.genome, self.info, self.index = genome, record.info, 0
        self.contig, self.pos = self._contig(record.fields[CHROM]), int(record.fields[POS])
        self.ref = record.fields[REF].upper()

    def ref_fault(self) -> str | None:
        """How REF differs from the reference. N, and any other code for several bases, agrees with everything."""
        if self.ref in ("N", ".", "-") or not self.pos:
            return None
        bases = self.genome.fetch(self.contig, self.pos - 1, self.pos - 1 + len(self.ref))
        if bases != self.ref:
            for offset, (given, found) in enumerate(zip(_known(self.ref), bases, strict=False)):
                if given != found and "N" not in (given, found):
                    return f"REF has {given} at {self.contig}:{self.pos + offset}, where the reference has {found}"
        return None

    def allele(self, index: int, alt: str) -> Event | Junction:
        """An event; or the junction of a breakend, which may be part of one, with the record's own breakpoint first."""
        self.index = index
        found = self._meaning(alt)
        if "IMPRECISE" not in self.info and "CILEN" not in self.info:
            return found
        if isinstance(found, Junction):
            return replace(found, uncertainty=self._doubt() or 1)
        size = self.width("CILEN")
        found = replace(found, open_ended=self.info.get("CILEN", "").endswith(",.") and found.size is not None)
        return uncertain(found, self._doubt() or int(not size), size)

    def _doubt(self) -> int:
        """How far the positions may be off, apart from homology."""
        return max(self.width("CIPOS", "CIEND", "CIRPOS") - self.width("HOMLEN"), 0)

    def number(self, *keys: str) -> int | None:
        """This allele's value of the first of these keys that has one."""
        for key in keys:
            if (text := self.info.get(key)) is not None:
                values = text.split(",")
                value = values[self.index if self.index < len(values) else 0]
                if _INTEGER.fullmatch(value):
                    return int(value.partition(".")[0])
                if value not in ("", ".", "NA"):
                    raise UnusableError("a field that is not a whole number", f"{key}={value[:30]}")
        return None

    def width(self, *keys: str) -> int:
        """The furthest reach of these confidence intervals."""
        bounds = (bound for key in keys for bound in self.info.get(key, "").split(","))
        return max((abs(int(float(bound))) for bound in bounds if _INTEGER.fullmatch(bound)), default=0)

    def _meaning(self, alt: str) -> Event | Junction:
        if alt in ("", ".", "*", "<*>", "<NON_REF>"):
            raise UnusableError(NO_ALLELE)
        if alt[0] == "<" and alt[-1] == ">":
            return self._symbolic(alt[1:-1].upper())
        if mate := _BREAKEND.fullmatch(alt):
            before, bracket, contig, pos, after = mate.groups()
            side = Side.LEFT if bracket == "]" else Side.RIGHT
            return self._breakend(before, after, self._cut(contig, int(pos), side))
        if "." in (alt[0], alt[-1]):
            return self._breakend(*((alt[:-1], "") if alt[-1] == "." else ("", alt[1:])), None)
        return self._literal(alt.upper())

    def _contig(self, name: str) -> str:
        if (contig := contig_alias(name, self.genome)) is None:
            raise UnusableError("a contig that the reference lacks", name[:80])
        return contig

    def _locus(self, contig: str, pos: int) -> Locus:
        contig = self._contig(contig)
        length = self.genome.lengths[contig]
        if not 0 <= pos <= length:
            raise UnusableError("a position outside its contig", f"{contig}:{pos}, of {length:,} bases")
        return Locus(contig, pos)

    def _region(self, start: int, end: int) -> Region:
        if start < 0 or end > self.genome.lengths[self.contig]:
            self._locus(self.contig, start if start < 0 else end)
        return Region(self.contig, start, end)

    def _cut(self, contig: str, base: int, side: Side) -> Breakend:
        """Beside a base, 1-based, that is kept."""
        return Breakend(*self._locus(contig, base if side is Side.LEFT else base - 1), side)

    def _breakend(self, before: str, after: str, mate: Breakend | None) -> Junction:
        if bool(before) == bool(after) or not _BASES.fullmatch((before + after).upper().replace(".", "")):
            raise UnusableError("an ALT that cannot be read", (before + after)[:30])
        pad = max(len(self.ref), 1)
        bases = _known(before[pad:] + after[:-pad]) or self._bases("SVINSSEQ")
        if before:
            return Junction(self._cut(self.contig, self.pos + pad - 1, Side.LEFT), mate, bases)
        return Junction(self._cut(self.contig, self.pos, Side.RIGHT), mate, revcomp(bases))

    def _literal(self, alt: str) -> Event:
        ref, kind = self.ref, self.info.get("SVTYPE")
        if not ref or not _BASES.fullmatch(ref) or not _BASES.fullmatch(alt):
            raise UnusableError("an ALT that cannot be read", f"{ref[:30]} to {alt[:30]}")
        if kind == "INS" and ref == "N" and len(alt) == self.number("SVLEN"):  # Sniffles leaves out the padding base
            return of_replacement(self.genome, self._region(self.pos, self.pos), _known(alt))
        if kind == "DEL" and alt == "N" and ref[0] != "N" and self.number("END", "SVLEN"):
            return bare_deletion(self._span())
        start, end = self._region(self.pos - 1, self.pos - 1 + len(ref))[1:]
        if fault := self.ref_fault():
            raise UnusableError(WRONG_REF, fault)
        if ref == "N" and len(alt) > 1:
            ref = alt[0]
        head = max(common_prefix(ref, alt), ref[0] == alt[0])  # the padding base may be an N
        tail = max(common_prefix(ref[head:][::-1], alt[head:][::-1]), not head and ref[-1] == alt[-1])
        bases = alt[head : len(alt) - tail]
        start, end, bases = start + head, end - tail, bases and _known(bases)
        region = Region(self.contig, start, end)
        if kind == "INV" and (inversion := _ragged_inversion(self.genome, region, bases)):
            return inversion
        event = of_replacement(self.genome, region, bases)
        if start == end and self.info.get("EVENTTYPE") == Kind.TANDEM_DUPLICATION:
            copied = common_prefix(event.inserted, event.junctions[0].homology)
            source = Region(self.contig, event.start, event.start + copied)
            return tandem_with(self.genome, source, event.inserted[copied:]) if copied else event
        return event

    def _symbolic(self, name: str) -> Event | Junction:
        kind = name.partition(":")[0]
        if name == Kind.REPEAT:
            raise UnusableError(LISTED_REPEAT)
        if kind in ("DEL", "CN0"):
            return of_replacement(self.genome, self._span(), self._bases("SVINSSEQ"))
        if kind == "INS":
            return self._insertion()
        if kind == "INV":
            return events.inversion(self.genome, self._span())
        if kind == "DUP":
            return self._duplication(name)
        if kind == "BND" and (strand := self.info.get("STRANDS")) in ("+", "-"):  # our own single breakend
            pad = self.ref or "N"
            return self._breakend(*((pad, "") if strand == "+" else ("", pad)), None)
        if kind in ("TRA", "CTX", "BND"):
            return self._two_sided()
        if kind == "RPL" and (added := self.number("NTLEN")) is not None:  # Pindel's: new bases, but not which
            span = self._span()
            gained = added - (span.end - span.start)
            return events.open_insertion(Locus(*span[:2]), size=gained) if gained > 0 else bare_deletion(span)
        raise UnusableError("a symbolic allele that names no junction", f"<{name[:30]}>")

    def _bases(self, *keys: str) -> str:
        for key in keys:
            if (bases := self.info.get(key)) and _BASES.fullmatch(bases.upper()):
                return _known(bases)
        return ""

    def _span(self) -> Region:
        """From END if that says anything, else from SVLEN of either sign."""
        if "CHR2" in self.info and self._contig(self.info["CHR2"]) != self.contig:
            raise UnusableError("an interval that ends on another contig", self.info["CHR2"])
        end = self.number("END")
        if "FROM_START" in self.info and end is not None and end > 0:
            return self._region(0, end)
        if end is not None and end < self.pos:
            raise UnusableError("an END before its POS", f"END={end}")
        if end is None or end == self.pos:
            end = self.pos + abs(self.number("SVLEN") or 0)
        if end == self.pos:
            raise UnusableError("no length, from END or SVLEN")
        return self._region(self.pos, end)

    def _insertion(self) -> Event:
        site = self._locus(self.contig, 0 if "FROM_START" in self.info else self.pos)
        size = abs(self.number("SVLEN", "INSLEN") or 0) or None
        if (bases := self._bases("SVINSSEQ", "SEQ")) and size in (None, len(bases)):
            return events.replacement(self.genome, Region(*site, site.pos), bases)
        return events.open_insertion(site, self._bases("LEFT_SVINSSEQ"), self._bases("RIGHT_SVINSSEQ"), size)

    def _duplication(self, name: str) -> Event:
        source = self._span()
        if "TARGETPOS" in self.info:
            contig, _, pos = self.info["TARGETPOS"].rpartition(":")
            if not _INTEGER.fullmatch(pos):
                raise UnusableError("a field that is not a whole number", f"TARGETPOS={pos[:30]}")
            contig = contig if contig in self.genome.lengths else unquote(contig)
            target = self._locus(contig or self.contig, int(float(pos)))
            return events.dispersed_duplication(self.genome, source, target, "INVERTED" in self.info)
        if name in ("DUP:INT", "DUP:DISPERSED"):
            raise UnusableError("a dispersed duplication without TARGETPOS")
        return tandem_with(self.genome, source, self._bases("SVINSSEQ"))

    def _two_sided(self) -> Junction:
        """A junction whose far side is in CHR2."""
        pos = self.number("POS2", "CHR2_POS", "END")
        sides = re.match(r"([35+-])(?:to)?([35+-])", self.info.get("CT") or self.info.get("STRANDS", ""))
        if pos is None or sides is None:
            raise UnusableError("a junction without its far position or its orientation (CT, STRANDS or strands)")
        far = self._cut(self.info.get("CHR2", self.contig), pos, _SIDES[sides[2]])
        return Junction(self._cut(self.contig, self.pos, _SIDES[sides[1]]), far)
