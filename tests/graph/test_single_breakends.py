"""Two single breakends that are the sides of one junction."""

from gustafpy.dna import revcomp
from gustafpy.genome import Genome
from gustafpy.graph import single_breakends
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Breakend, Junction, Side
from tests.samples import dna


def single(position, side, tail):
    return Candidate(Junction(Breakend("c", position, side), None, tail), frozenset([position]))


def test_tails_of_one_base_are_not_compared_with_each_other(monkeypatch):
    bases = "".join(dna(180, number) + "A" * 20 for number in range(500))
    compared, agree = [], single_breakends._agree
    monkeypatch.setattr(single_breakends, "_agree", lambda *pair: compared.append(pair) or agree(*pair))
    tails = [single(end, Side.LEFT, "A" * 12 + dna(20, -end)) for end in range(200, len(bases), 200)]
    tails += [single(end - 20, Side.RIGHT, "T" * 12 + dna(20, end)) for end in range(200, len(bases), 200)]
    sides = [single(50, Side.LEFT, bases[1100:1120]), single(1100, Side.RIGHT, revcomp(bases[30:50]))]
    found = single_breakends.with_joined_ends([*tails, *sides], Genome.from_sequences([("c", bases)]))
    assert found[:-1] == tails and found[-1].supporting == {50, 1100} and found[-1].gain == -1050
    assert len(compared) < 10


def test_a_single_breakend_that_runs_on_as_a_junction_does_is_that_junction():
    genome = Genome.from_sequences([("c", bases := dna(3000, "own"))])
    whole = Candidate(Junction(Breakend("c", 500, Side.LEFT), Breakend("c", 2000, Side.RIGHT)), frozenset([1]))
    same, other = single(500, Side.LEFT, bases[2000:2300]), single(2000, Side.RIGHT, dna(300, "other"))
    found = single_breakends.with_joined_ends([same, whole, other], genome)
    assert [(each.junction, each.supporting) for each in found] == [
        (whole.junction, {1, 500}),
        (other.junction, {2000}),
    ]
