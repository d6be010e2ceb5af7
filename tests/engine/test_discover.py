import pytest

from derive.engine.discover import find_files

CLAIMS = 'format = 1\n[[claim]]\nid = "a"\nstates = "1 < 2"\n'


@pytest.mark.parametrize(
    ("name", "content", "found"),
    [
        ("a/b/deep.toml", CLAIMS.encode(), True),
        ("wide.toml", CLAIMS.encode("utf-16"), True),
        ("marked.toml", "format = 1".encode("utf-8-sig"), True),
        ("broken.toml", b'[[claim]]\nid = "unclosed', True),
        ("problem.smt2", b"(check-sat)", True),
        ("pyproject.toml", CLAIMS.encode(), False),
        ("ruff.toml", b'line-length = 100\n[format]\nquote-style = "single"', False),
        ("train.toml", b'format = "json"\n[model.encoder]\nlayers = 3', False),
        (".venv/paper.toml", CLAIMS.encode(), False),
        ("env/lib/site-packages/derive/papers/paper.toml", CLAIMS.encode(), False),
        ("notes.txt", CLAIMS.encode(), False),
    ],
)
def test_a_folder_yields_its_claim_files_and_no_others(tmp_path, name, content, found):
    path = tmp_path / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    assert find_files([tmp_path]) == ([path] if found else [])
    assert find_files([path]) == [path]


def test_a_file_counts_once_and_a_cycle_of_links_ends(tmp_path):
    (tmp_path / "a.toml").write_text(CLAIMS)
    (tmp_path / "loop").symlink_to(tmp_path)
    assert find_files([tmp_path, tmp_path / "a.toml", tmp_path / "loop"]) == [tmp_path / "a.toml"]
