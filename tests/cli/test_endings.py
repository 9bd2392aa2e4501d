"""However a command is stopped, it says so in one line and leaves nothing behind.

Most runs are forks of the tests' own process, whose kernels are loaded already.
"""

import multiprocessing
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pytest

from gustafpy.cli import COMMANDS, main
from gustafpy.cli.stopping import RETRY, Stopped, stoppable
from gustafpy.runtime import parallel
from tests.family import refusal, run

PATIENCE = 120  # seconds; past this, a run hangs
EARLIER = "an earlier result\n"
WRITERS = [name for name in COMMANDS if name != "workflow"]  # which hands over to Snakemake


@pytest.fixture(scope="module")
def commands(family, staged):
    """Each command's arguments, which end in the option that names its output; and a name for that."""
    ref, reads, truth = ["--ref", family.ref], family.reads("father"), family.folder / "truth.vcf"
    two, sites, evidence = [*ref, "-t", 2, "-o"], staged / "sites", staged / "father.evidence"
    return {
        "call": ([*reads, *two], "out.vcf.gz"),
        "genotype": ([truth, *reads, *two], "out.vcf"),
        "annotate": ([truth, *ref, "-o"], "out.tsv"),
        "explain": ([*reads, *two], "out.dot"),
        "report": ([truth, *reads, *two], "out.html"),
        "plot": ([truth, *reads, "--id", "true1", *two], "out.svg"),
        "compare": ([truth, truth, *ref, "--sweep"], "out.svg"),
        "merge": ([truth, *ref, "-o"], "out.vcf"),
        "simulate": (["--length", 30_000, "--events", 0, "--depth", 1, "-o"], "."),
        "index": ([family.ref, "-o"], "out"),
        "extract": ([*reads, *two], "out"),
        "panel": ([evidence, *two], "out"),
        "discover": ([evidence, *two], "out"),
        "weigh": ([sites, evidence, *two], "out"),
        "join": ([sites, staged / "father.tallies", *ref, "-o"], "out.bcf"),
    }


@pytest.fixture
def ended(commands, tmp_path):
    def ended(name, prepare):
        """Run a command over an earlier output, after `prepare` has arranged its end. Returns status and message."""
        arguments, output = commands[name]
        (results := tmp_path / "results").mkdir()
        (scratch := tmp_path / "scratch").mkdir()
        earlier = results / ("truth.vcf" if output == "." else output)
        earlier.write_text(EARLIER)

        def command():
            tempfile.tempdir = str(scratch)
            prepare()
            main([name, *map(str, arguments), str(results / output)])

        status, message = forked(command)
        assert list(results.iterdir()) == [earlier] and earlier.read_text() == EARLIER
        assert not list(scratch.iterdir())
        assert message.startswith("gustafpy: error: ") and message.count("\n") == 1, message
        return status, message

    return ended


def forked(work):
    """The status and standard error of a process that does the work."""
    reading, writing = os.pipe()

    def child():
        os.dup2(writing, 2)
        sys.stderr = os.fdopen(2, "w")
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background is born deaf to it
        work()

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    os.close(writing)
    process.join(PATIENCE)
    process.kill()
    with os.fdopen(reading) as errors:
        return process.exitcode, errors.read()


@pytest.fixture(scope="module", autouse=True)
def warm(commands, tmp_path_factory):
    for name in ("genotype", "plot", "explain"):
        arguments, output = commands[name]
        run(name, *arguments, tmp_path_factory.mktemp("warm") / output)


@pytest.mark.parametrize("name", WRITERS)
def test_an_unwritable_output_is_refused_before_the_work(commands, family, tmp_path, name):
    arguments, output = commands[name]
    missing = [tmp_path / "unread.fa" if argument == family.ref else argument for argument in arguments]
    assert "cannot be written" in refusal(name, *missing, tmp_path / "no" / "folder" / output)


@pytest.mark.parametrize("name", WRITERS)
def test_a_full_disk(ended, name):
    status, message = ended(name, lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300)))
    assert status == 1 and "room" in message


@pytest.mark.parametrize(("name", "number"), [*((name, signal.SIGTERM) for name in WRITERS), ("call", signal.SIGINT)])
def test_a_signal_just_before_the_output_is_whole(ended, name, number):
    def prepare():
        Path.replace = lambda *_: signal.raise_signal(number)

    status, message = ended(name, prepare)
    assert status == 128 + number and number.name in message


@pytest.mark.parametrize("name", ["call", "genotype", "report", "discover", "weigh"])
def test_a_killed_worker(ended, name):
    def prepare():
        parallel._serve = lambda *_: signal.raise_signal(signal.SIGKILL)

    status, message = ended(name, prepare)
    assert status == 1 and "a worker was killed" in message


def test_ctrl_c_does_not_wait_for_busy_workers(ended):
    def busy(*_):
        os.kill(os.getppid(), signal.SIGINT)
        time.sleep(2 * PATIENCE)

    assert ended("call", lambda: setattr(parallel, "_serve", busy))[0] == 128 + signal.SIGINT


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_reads_are_awaited(family, tmp_path, number):
    (scratch := tmp_path / "scratch").mkdir()
    arguments = ["call", "-", "--ref", family.ref, "-t", "2", "--tmp-dir", scratch, "-o", tmp_path / "out.vcf"]
    with subprocess.Popen(
        [sys.executable, "-m", "gustafpy", *arguments],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdin.write(family.reads("father")[0].read_bytes())  # returns once most of it has been read
        process.stdin.flush()
        process.send_signal(number)
        assert process.wait(PATIENCE) == 128 + number
        assert len(process.stderr.readlines()) == 1
    assert list(tmp_path.rglob("*")) == [scratch]


class Doomed:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)


def in_a_finaliser():
    Doomed()


def in_two_finalisers():
    Doomed(), Doomed()


def swallowed():
    with suppress(BaseException):
        signal.raise_signal(signal.SIGTERM)


def again_while_the_first_is_dropped():
    report = sys.unraisablehook
    sys.unraisablehook = lambda failure: (report(failure), signal.raise_signal(signal.SIGTERM))
    Doomed()


@pytest.mark.parametrize("send", [in_a_finaliser, in_two_finalisers, swallowed, again_while_the_first_is_dropped])
def test_a_signal_whose_exception_is_dropped_is_not_lost(send):
    def work():
        with pytest.raises(Stopped), stoppable():
            send()
            time.sleep(5)

    assert forked(work) == (0, "")


def test_a_slow_clean_up_is_not_interrupted(tmp_path):
    def work():
        with pytest.raises(Stopped), stoppable():
            try:
                signal.raise_signal(signal.SIGTERM)
            finally:
                time.sleep(5 * RETRY)
                (tmp_path / "cleaned").touch()

    assert forked(work) == (0, "") and (tmp_path / "cleaned").exists()


def printing_to(descriptor, commands, name):
    def work():
        os.dup2(descriptor, 1)
        sys.stdout = os.fdopen(1, "w")
        main([name, *map(str, commands[name][0][:-1])])

    try:
        return forked(work)
    finally:
        os.close(descriptor)


PRINTING = ["call", "genotype", "explain", "compare", "merge", "join"]


@pytest.mark.parametrize("name", PRINTING)
def test_a_closed_pipe_is_quiet(commands, name):
    reading, writing = os.pipe()
    os.close(reading)
    status, message = printing_to(writing, commands, name)
    assert status and not message


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="the system has no /dev/full")
@pytest.mark.parametrize("name", PRINTING)
def test_standard_output_on_a_full_disk(commands, name):
    status, message = printing_to(os.open("/dev/full", os.O_WRONLY), commands, name)
    assert status == 1 and message.count("\n") == 1 and "No space left" in message
