"""derive replaces only what it wrote, and writes each output whole or not at all."""

import errno
import os
import stat
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import derive as api
from derive.appendix.assemble import derive_appendix
from derive.engine.cache import Cache
from derive.report.seal import objection_to_replacing
from derive.report.write import write_reports

WITH_FIGURE = """format = 1
symbols = { positive = ["x"] }
[[claim]]
id = "c"
states = "x + 1/x >= 2"
[[figure]]
kind = "curve"
x = "0 < x <= 1"
curves = ["x"]
"""
NAMES = [
    *(stem + suffix for stem in ("index", "paper-report", "paper-appendix") for suffix in (".md", ".tex", ".html")),
    *("paper-appendix-fragment.tex", "verdicts.json", "figures/paper-report-1.svg", "figures/paper-report-1.pdf"),
]
REPORT = ("report", "paper.toml", "--out", ".", "--jobs", "1")

needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs links, modes and limits")


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def results():
    return api.loads(WITH_FIGURE, "paper.toml").check(jobs=1, timeout=120)


@pytest.fixture(scope="module")
def outputs(results, tmp_path_factory):
    out = tmp_path_factory.mktemp("outputs")
    results.report(out)
    assert set(contents(out)) == set(NAMES)
    return contents(out)


@pytest.fixture
def first_release(folder):
    """What the first release wrote for this claim file."""
    (folder / "paper.toml").write_text(WITH_FIGURE)
    (folder / "figures").mkdir()
    with tarfile.open(Path(__file__).with_name("first-release-report.tar.xz")) as archive:
        for name in NAMES:
            (folder / name).write_bytes(archive.extractfile(name).read())


@pytest.mark.parametrize("name", NAMES)
def test_a_users_file_stops_the_report_until_it_is_forced(derive, folder, name):
    (folder / "paper.toml").write_text(WITH_FIGURE)
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text("# Verification reports\n\nMy notes on derive.\n")
    before = contents(folder)
    done = derive(*REPORT)
    assert done.status == 2 and done.err.count("\n") == 1 and name in done.err and "--force" in done.err
    assert contents(folder) == before
    if name == "index.md":
        assert derive(*REPORT, "--force").status == 0 and b"My notes" not in contents(folder)[name]


def test_the_outputs_of_this_release_and_the_first_are_replaced(derive, folder, first_release, outputs):
    assert derive(*REPORT).status == 0
    assert contents(folder) == outputs | {"paper.toml": WITH_FIGURE.encode()}
    (folder / "paper.toml").write_text(WITH_FIGURE.replace('"c"', '"renamed"').replace('["x"]\n', '["x^2"]\n'))
    assert derive(*REPORT).status == 0 and b"renamed" in contents(folder)["paper-report.md"]


def test_the_committed_reports_can_be_replaced():
    paths = [path for path in (Path(__file__).parents[2] / "reports").rglob("*") if path.is_file()]
    assert paths and [path.name for path in paths if objection_to_replacing(path)] == []


@pytest.mark.parametrize("name", NAMES)
def test_an_edited_output_is_the_users(outputs, tmp_path, name):
    def objection(content):
        (path := tmp_path / Path(name).name).write_bytes(content)
        return objection_to_replacing(path)

    whole = outputs[name]
    lines = whole.splitlines(keepends=True)
    assert objection(whole) is None
    assert "edited" in objection(whole + b"A remark.\n")
    assert "edited" in objection(b"".join([*lines[:-2], b"A remark.\n", *lines[-2:]]))
    if not name.endswith(".json"):
        assert objection(b"".join(line for line in lines if b"Written by derive" not in line).strip() + b"\n")
    if not name.endswith(".pdf"):
        assert objection(whole.replace(b"\n", b"\r\n")) is None


def test_an_index_of_the_first_release_with_a_remark_added_is_the_users(folder, first_release):
    with open("index.md", "a") as index:
        index.write("\nSee also my notes.\n")
    assert objection_to_replacing(folder / "index.md")


@pytest.mark.parametrize("name", ["mine.svg", "mine.pdf"])
def test_a_figure_that_the_user_drew_with_matplotlib_is_the_users(tmp_path, name):
    Figure(figsize=(5.6, 3.7)).savefig(tmp_path / name)
    assert objection_to_replacing(tmp_path / name)


@needs_linux
@pytest.mark.parametrize("target", ["paper.txt", "nowhere"])
def test_a_link_is_in_the_way_and_is_never_followed(results, folder, target):
    (folder / "paper.txt").write_text("mine")
    (folder / "index.md").symlink_to(target)
    with pytest.raises(FileExistsError, match=r"symbolic link.*force=True.*index\.md"):
        results.report(folder)
    results.report(folder, force=True)
    assert not (folder / "index.md").is_symlink() and not (folder / "nowhere").exists()
    assert (folder / "paper.txt").read_text() == "mine"


def test_not_even_force_replaces_a_folder(derive, folder):
    (folder / "verdicts.json").mkdir()
    done = derive(*REPORT, "--force")
    assert done.status == 2 and "verdicts.json" in done.err and list(contents(folder)) == ["paper.toml"]


@needs_linux
def test_new_files_follow_the_umask_and_replaced_ones_keep_their_mode(tmp_path):
    (tmp_path / "index.md").write_text("mine")
    (tmp_path / "index.md").chmod(0o600)
    before = os.umask(0o027)
    try:
        write_reports([], tmp_path, derive_appendix, force=True)
    finally:
        os.umask(before)
    assert [stat.S_IMODE((tmp_path / name).stat().st_mode) for name in ("index.md", "index.tex")] == [0o600, 0o640]


@pytest.mark.parametrize(
    "command", [REPORT, ("init", ".", "--papers"), ("check", "paper.toml", "-j", "1", "--certificates", "proofs")]
)
def test_a_disk_that_fills_up_changes_nothing(derive, folder, first_release, monkeypatch, command):
    def fill_up(descriptor):
        if len(list(folder.rglob("*.tmp"))) > (command[0] != "check"):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = contents(folder)
    monkeypatch.setattr(os, "fsync", fill_up)
    done = derive(*command)
    assert done.status == 2 and done.err.count("\n") == 1 and "No space left" in done.err and ".tmp" not in done.err
    assert contents(folder) == before


@needs_linux
def test_init_leaves_no_half_file_for_the_next_init_to_keep(derive, folder):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    script = f"import sys; from derive.cli import main; {limit}; sys.exit(main(['init', 'new']))"
    done = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (2, "derive: error: new/claims.toml: File too large\n")
    assert contents(folder / "new") == {}
    assert derive("init", "new").status == 0


@needs_linux
@pytest.mark.parametrize("arguments", [["init", "new"], ["--version"]])
def test_a_full_standard_output_is_one_line_of_error(folder, arguments):
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "derive", *arguments]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=buffered, timeout=300)
    assert (done.returncode, done.stderr) == (2, "derive: error: standard output: No space left on device\n")


def test_only_certificates_are_removed_or_replaced(derive, folder):
    check = ("check", "paper.toml", "-j", "1", "--certificates", "proofs")
    (folder / "paper.toml").write_text(WITH_FIGURE)
    derive(*check)
    (old,) = folder.glob("proofs/*/c.json")
    mine = {"notes.json": b'{"claim": "notes"}', "c-copy.json": old.read_bytes(), "d.json": b"[1]"}
    for name, content in mine.items():
        old.with_name(name).write_bytes(content)
    (folder / "paper.toml").write_text(WITH_FIGURE.replace('"c"', '"d"'))
    done = derive(*check)
    assert done.status == 2 and "d.json: this is not a certificate" in done.err and "--force" in done.err
    assert contents(old.parent) == mine | {"c.json": mine["c-copy.json"]}
    assert derive(*check, "--force").status == 0
    assert set(contents(old.parent)) == set(mine)
    new = old.with_name("d.json")
    new.write_bytes(new.read_bytes()[:60])
    assert derive(*check).status == 0
    assert "1 verified" in derive("verify", "paper.toml", "--certificates", "proofs").out


def test_a_secret_that_a_full_disk_left_empty_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    Cache(True)
    (secret,) = tmp_path.rglob("secret")
    secret.write_bytes(b"")
    Cache(True).put("key", 1, None)
    assert len(secret.read_bytes()) == 32 and Cache(True).get("key", 1) == 1
