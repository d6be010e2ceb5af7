from pathlib import Path

CLAIMS = Path(__file__).parents[2] / "claims"


def test_the_starter_file_checks(derive, folder):
    assert derive("init", "new/paper").status == 0
    assert "derive check ." in (folder / "new/paper/.github/workflows/derive.yml").read_text()
    run = derive("check", "new/paper", "--json")
    assert run.status == 0
    assert [claim["verdict"] for claim in run.json["files"][0]["claims"]] == ["proved"] * 4 + ["refuted"]


def test_the_bundled_papers_are_written(derive, folder):
    assert derive("init", "papers", "--papers").status == 0
    written = {path.name: path.read_bytes() for path in (folder / "papers").glob("*.toml")}
    assert written == {path.name: path.read_bytes() for path in CLAIMS.glob("*.toml")} != {}


def test_nothing_is_overwritten(derive, folder):
    derive("init", ".")
    files = [folder / "claims.toml", folder / ".github/workflows/derive.yml"]
    for path in files:
        path.write_text("mine")
    run = derive("init", ".")
    assert run.status == 2 and "nothing was overwritten" in run.err
    assert derive("init", ".", "--papers").status == 0
    assert [path.read_text() for path in files] == ["mine", "mine"]
