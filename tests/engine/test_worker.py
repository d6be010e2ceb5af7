import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from derive.engine.worker import OUT_OF_TIME, Cancelled, Worker, WorkerError
from derive.syntax.tree import Apply, Name
from tests.engine import misbehaving

ROOT = Path(__file__).parents[2]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc, and Linux's limits")


@pytest.fixture(scope="module")
def worker():
    worker = Worker()
    yield worker
    worker.close()


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_tree_that_is_sent_twice_arrives_as_one_object(worker):
    node = Apply("neg", (Name("x"),))
    assert [worker.call(misbehaving.is_same_as_before, node, seconds=60).value for _ in range(2)] == [False, True]


def test_a_very_deep_tree_can_be_sent(worker):
    node = Name("x")
    for _ in range(3000):
        node = Apply("neg", (node,))
    assert worker.call(misbehaving.depth_of, node, seconds=60).value == 3000


def test_what_a_library_prints_or_reads_does_not_touch_the_pipes(worker):
    outcome = worker.call(misbehaving.chatter, seconds=60)
    assert (outcome.value, outcome.failure) == ("", "")


def test_an_exception_is_reported_and_the_process_kept(worker):
    before = worker.call(misbehaving.process_id, seconds=60).value
    assert "ZeroDivisionError" in worker.call(misbehaving.fail, seconds=60).failure
    assert worker.call(misbehaving.process_id, seconds=60).value == before


@on_linux
def test_a_hang_in_a_native_call_is_ended_and_its_partial_result_kept(worker):
    before = worker.call(misbehaving.process_id, seconds=60).value
    outcome = worker.call(misbehaving.hang_in_native_call, seconds=1)
    assert (outcome.value, outcome.failure) == ("partial", OUT_OF_TIME)
    assert not is_running(before)


def test_after_a_crash_the_next_call_gets_a_new_process(worker):
    outcome = worker.call(misbehaving.crash, seconds=60)
    assert outcome.value == "partial" and "crashed" in outcome.failure
    assert worker.call(misbehaving.process_id, seconds=1e300).value


@on_linux
def test_memory_is_capped(worker):
    assert worker.call(misbehaving.exhaust_memory, seconds=60).failure == "ran out of memory"


def test_a_closed_worker_starts_nothing():
    worker = Worker()
    worker.close()
    with pytest.raises(Cancelled):
        worker.call(misbehaving.process_id, seconds=60)


def test_a_worker_that_cannot_start_is_an_error_and_not_a_verdict(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with pytest.raises(WorkerError, match="cannot start"):
        Worker().call(misbehaving.process_id, seconds=60)


def test_nothing_is_imported_from_the_folder_being_checked(monkeypatch, tmp_path):
    (tmp_path / "faulthandler.py").write_text("raise SystemExit(9)")
    (tmp_path / "flint.py").write_text("raise SystemExit(9)")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", ["", *sys.path])
    worker = Worker()
    try:
        assert worker.call(misbehaving.process_id, seconds=60).value
    finally:
        worker.close()


@on_linux
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_its_parent(tmp_path, how):
    marker = tmp_path / "pid"
    script = f"""
import signal
from derive.engine.schedule import Task, run_tasks
from derive.engine.worker import Worker
from tests.engine import misbehaving
signal.signal(signal.SIGINT, signal.default_int_handler)
task = Task("file", lambda worker, _: worker.call(misbehaving.hang_in_native_call, {str(marker)!r}, seconds=600))
run_tasks([task], [Worker()], print)
"""
    parent = subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, stderr=subprocess.DEVNULL)
    try:
        wait_until(lambda: marker.exists() and marker.read_text())
        os.kill(parent.pid, getattr(signal, how))
        assert parent.wait(120) != 0
        wait_until(lambda: not is_running(marker.read_text()))
    finally:
        parent.kill()
