"""Which files are which sample's."""

import pytest

from gustafpy.errors import InputError
from gustafpy.reads.inputs import Input, group_inputs


@pytest.fixture
def sam(tmp_path):
    def sam(name, *samples):
        groups = "".join(f"@RG\tID:{number}\tSM:{sample}\n" for number, sample in enumerate(samples))
        (tmp_path / name).write_text(f"@HD\tVN:1.6\n{groups}")
        return tmp_path / name

    return sam


def test_two_sequence_files_are_mates(tmp_path):
    files = [tmp_path / "1.fq", tmp_path / "2.fq"]
    for path in files:
        path.write_text("@r\nA\n+\nI\n")
    assert group_inputs(files) == {"sample": [Input(*files)]}
    with pytest.raises(InputError, match="--samples"):
        group_inputs([*files, files[0]])


def test_alignment_files_are_grouped_by_their_tags(sam):
    one, both, bare = sam("one.sam", "A"), sam("both.sam", "A", "B"), sam("bare.sam")
    assert group_inputs([one, both, bare]) == {
        "A": [Input(one), Input(both, only_sample="A")],
        "B": [Input(both, only_sample="B")],
        "bare": [Input(bare)],
    }
    with pytest.raises(InputError, match="given twice"):
        group_inputs([one, one])


def test_a_name_picks_a_sample_out_of_a_file_or_else_pools_them(sam, tmp_path, caplog):
    both = sam("both.sam", "A", "B")
    (tmp_path / "sheet").write_text("sample,reads\nB,both.sam\n")
    assert (
        group_inputs([both], name="B") == group_inputs([], tmp_path / "sheet") == {"B": [Input(both, only_sample="B")]}
    )
    assert not caplog.text
    assert group_inputs([both], name="C") == {"C": [Input(both)]}
    assert "pooled as 'C'" in caplog.text


@pytest.mark.parametrize(
    "names",
    [
        {"tumour/sorted.sam": "tumour/sorted", "normal/sorted.sam": "normal/sorted", "x/other.sam": "other"},
        {"a/out/s.sam": "a/out/s", "b/out/s.sam": "b/out/s"},
        {"s.sam": "s.sam", "s.txt": "s.txt"},
    ],
)
def test_files_without_tags_are_named_apart(sam, tmp_path, names):
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    assert group_inputs([sam(name) for name in names]) == {name: [Input(tmp_path / at)] for at, name in names.items()}


def test_a_file_without_tags_does_not_join_a_sample_of_its_name(sam, tmp_path):
    assert list(group_inputs([sam("A.sam"), sam("other.sam", "A")])) == [f"{tmp_path.name}/A", "A"]


def test_files_are_not_pooled_in_silence(sam, caplog):
    one, two, other = sam("1.sam", "A"), sam("2.sam", "A"), sam("3.sam", "B")
    assert group_inputs([one, two], name="C") == {"C": [Input(one), Input(two)]} and not caplog.text
    assert group_inputs([one, two]) == {"A": [Input(one), Input(two)]}
    group_inputs([one, other], name="C")
    assert "pooled as lanes of 'A'" in caplog.messages[0] and "2 samples, such as 'A'" in caplog.messages[1]
