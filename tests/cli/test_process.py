"""What shows only when the command is a process of its own."""

import json
import os
import signal
import subprocess
import sys

import pytest

COMMAND = [sys.executable, "-m", "derive"]
SOLVERS = {"z3", "sympy", "highspy"}
HEAVY = SOLVERS | {"flint", "hypothesis", "mpmath", "numpy", "matplotlib", "jinja2"}
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")


def run(*arguments, **environment):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, env=os.environ | environment, timeout=300)


def modules_loaded_by(*arguments):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr));"
        "from derive.cli import main; main()"
    )
    done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, timeout=300)
    assert done.stdout
    return set(done.stderr.split())


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_help_imports_no_stage(option):
    assert not modules_loaded_by(option) & (HEAVY | {"lark", "derive.read"})


def test_the_parent_of_a_check_imports_nothing_heavy(folder):
    assert not modules_loaded_by("check", ".") & HEAVY


def test_verify_imports_no_solver_and_no_search(derive):
    derive("check", ".", "--certificates", "proofs")
    assert not modules_loaded_by("verify", ".", "--certificates", "proofs") & (
        SOLVERS | {"derive.search", "derive.smtlib"}
    )


def test_a_terminal_without_unicode_gets_escapes(folder):
    done = run("check", ".", PYTHONIOENCODING="ascii")
    assert (done.returncode, done.stderr) == (1, b"")
    assert rb"\u03b1 \u2264 1" in done.stdout


@posix
@pytest.mark.parametrize(("arguments", "status"), [(["check", "."], 1), (["check", ".", "--json"], 1), (["-h"], 0)])
def test_a_closed_pipe_changes_nothing(folder, arguments, status):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, *arguments], stdout=writing, stderr=subprocess.PIPE, timeout=300)
    os.close(writing)
    assert (done.returncode, done.stderr) == (status, b"")


@posix
def test_progress_shows_on_a_terminal_and_stays_off_the_json(folder):
    screen, terminal = os.openpty()
    done = subprocess.run(
        [*COMMAND, "check", ".", "--json", "--no-cache"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    )
    shown = os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert b"2/2" in shown and json.loads(done.stdout)["files"]


@posix
def test_watch_checks_again_after_each_save_and_survives_a_mistake(folder):
    path = folder / "paper.toml"
    text = path.read_text(encoding="utf-8")
    watcher = subprocess.Popen(
        [*COMMAND, "check", ".", "--watch", "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: (signal.signal(signal.SIGINT, signal.SIG_DFL), signal.alarm(300)),
    )

    def after_saving(new):
        draft = folder / ".draft"
        draft.write_text(new, encoding="utf-8")
        draft.replace(path)
        return json.loads(watcher.stdout.readline())

    with watcher:
        try:
            assert json.loads(watcher.stdout.readline())["files"][0]["claims"][1]["verdict"] == "refuted"
            assert after_saving(text.replace("= a^2", "> c^2"))["errors"]
            assert after_saving(text.replace("= a^2", "> a^2"))["files"][0]["claims"][1]["verdict"] == "proved"
            watcher.send_signal(signal.SIGINT)
            assert watcher.wait(300) == 130 and b"Traceback" not in watcher.stderr.read()
        finally:
            watcher.kill()
