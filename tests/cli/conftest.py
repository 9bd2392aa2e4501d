import pytest

from tests.family import make_family, run


@pytest.fixture(scope="session")
def family(tmp_path_factory):
    return make_family(tmp_path_factory.mktemp("family"))


@pytest.fixture(scope="session")
def staged(family, tmp_path_factory):
    """A folder with the family's index, the evidence of each lane, the sites, and each sample's tallies."""
    folder = tmp_path_factory.mktemp("staged")
    ref = ("--ref", folder / "index", "-t", 1)
    run("index", family.ref, "-o", folder / "index")
    lanes = {"child": ["child.a", "child.b"], "father": ["father"], "mother": ["mother"]}
    evidence = {name: [folder / f"{lane}.evidence" for lane in own] for name, own in lanes.items()}
    for name, paths in evidence.items():
        for path in paths:
            run("extract", *family.reads(path.stem), "--sample", name, *ref, "-o", path)
    run("discover", *(path for paths in evidence.values() for path in paths), *ref, "-o", folder / "sites")
    for name, paths in evidence.items():
        run("weigh", folder / "sites", *paths, *ref, "-o", folder / f"{name}.tallies")
    return folder
