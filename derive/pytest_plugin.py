"""Claims as pytest tests. Every pytest run imports this, so it imports the engine only when it has a claim file."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from derive.engine.options import Options
    from derive.engine.run import Checker
    from derive.read.paper import Claim, Paper

_CHECKER: pytest.StashKey[Checker] = pytest.StashKey()
_ANNOTATION = "derive_annotation"
_ONLY_TESTED = "derive_only_tested"


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("derive", "checking claim files").addoption
    add("--derive", action="store_true", help="collect claim files, one test a claim")
    add("--derive-timeout", type=float, metavar="SECONDS", help="for one claim (default: 30)")
    add("--derive-seed", type=int, default=0, metavar="N", help="for the random samples (default: 0)")
    add("--derive-strict", action="store_true", help="fail a claim or correction that is only tested")
    add("--derive-no-cache", action="store_true", help="neither read nor write cached results")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    """Naming a claim file on the command line is a request too."""
    if file_path.suffix != ".toml" or not (parent.config.getoption("derive") or parent.session.isinitpath(file_path)):
        return None
    from derive.engine.discover import is_claim_file

    return ClaimFileCollector.from_parent(parent, path=file_path) if is_claim_file(file_path) else None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if isinstance(item, ClaimItem) and report.when == "call":
        # On the report, so that they come back from an xdist worker.
        setattr(report, _ANNOTATION, item.annotation)
        setattr(report, _ONLY_TESTED, item.only_tested)
    return report


def pytest_terminal_summary(terminalreporter: Any) -> None:
    reports = [report for outcome in ("passed", "failed") for report in terminalreporter.stats.get(outcome, ())]
    for report in reports:
        if annotation := getattr(report, _ANNOTATION, ""):
            terminalreporter.write_line(annotation)
    if tested := [each for report in reports for each in getattr(report, _ONLY_TESTED, ())]:
        from derive.terminal.listing import only_tested

        terminalreporter.write_line(f"derive: {only_tested(tested.count('claim'), tested.count('correction'))}")


class ClaimFileCollector(pytest.File):
    def collect(self) -> Iterator[ClaimItem]:
        from derive.read.errors import InputError
        from derive.read.load import load

        here = self.config.invocation_params.dir
        try:
            paper = load(self.path.relative_to(here) if self.path.is_relative_to(here) else self.path)
        except InputError as error:
            raise self.CollectError(str(error)) from None
        options = _options(self.config)
        for claim in paper.claims:
            yield ClaimItem.from_parent(self, name=claim.id, paper=paper, claim=claim, options=options)


class ClaimItem(pytest.Item):
    def __init__(self, *, paper: Paper, claim: Claim, options: Options, **others: Any) -> None:
        super().__init__(**others)
        self._paper, self._claim, self._options = paper, claim, options
        self.annotation = ""
        self.only_tested: list[str] = []  # "claim", "correction" or both

    def runtest(self) -> None:
        from derive.terminal.annotations import annotation, on_github
        from derive.terminal.explain import as_text
        from derive.terminal.sheet import sheet_of

        [outcome] = _checker(self.config).check_claims([(self._paper, [self._claim])], self._options)
        [result] = outcome.claims
        self.user_properties += [("verdict", result.verdict), ("evidence", result.evidence or "")]
        judged = {"claim": result, "correction": result.correction}
        self.only_tested = [kind for kind, each in judged.items() if each and each.verdict == "tested"]
        if not result.as_expected:
            sheet = sheet_of(outcome)
            self.annotation = annotation(*sheet.annotations[0]) if on_github() else ""
            pytest.fail(as_text(sheet.failures).rstrip(), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        place = self._claim.location
        return self.config.invocation_params.dir / place.path, place.line - 1, f"claim {self.name}"


def _options(config: pytest.Config) -> Options:
    from derive.engine.options import DEFAULT_TIMEOUT, Options

    timeout = config.getoption("derive_timeout")
    try:
        return Options(
            timeout=DEFAULT_TIMEOUT if timeout is None else timeout,
            seed=config.getoption("derive_seed"),
            jobs=1,
            cache=not config.getoption("derive_no_cache"),
            strict=config.getoption("derive_strict"),
        )
    except ValueError as error:
        raise pytest.Collector.CollectError(f"--derive-timeout: {error}") from None


def _checker(config: pytest.Config) -> Checker:
    """One for the whole run, so that its worker stays warm."""
    from derive.engine.run import Checker

    if _CHECKER not in config.stash:
        config.stash[_CHECKER] = Checker()
        config.add_cleanup(config.stash[_CHECKER].close)
    return config.stash[_CHECKER]
