"""The command line. It imports a command only once it is chosen, so that `--help` answers at once."""

from __future__ import annotations

import argparse
import importlib
import math
import os
from collections.abc import Sequence

from derive.commands import status
from derive.engine.options import DEFAULT_TIMEOUT, MANUSCRIPT_TIMEOUT
from derive.terminal.console import standard_error, standard_output
from derive.version import __version__

_STATUSES = """exit status:
  0  every verdict is the expected one
  1  some verdict is not (verify: some certificate is rejected)
  2  the input cannot be read, or the output cannot be written
  3  the engine's own cross-checks disagree"""


def main(argv: Sequence[str] | None = None) -> int:
    try:
        try:
            arguments = _parse(argv)
        finally:
            standard_output().write("")  # flushes what argparse printed, while a failure can still be handled
        return int(importlib.import_module(f"derive.commands.{arguments.command}").run(arguments))
    except KeyboardInterrupt:
        standard_error().print("derive: interrupted")
        return status.INTERRUPTED
    except Exception as error:
        if os.environ.get("DERIVE_TRACEBACK"):
            raise
        return _explain(error)


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    arguments, others = parser.parse_known_args(argv)
    # In `show PATH --strict ID`, argparse has settled on no ID before it meets the option.
    if arguments.command == "show" and not any(word.startswith("-") for word in others):
        arguments.select = [*arguments.select, *others]
        return arguments
    return parser.parse_args(argv) if others else arguments


def _explain(error: Exception) -> int:
    from derive.manuscript.paper import ReaderFault
    from derive.read.errors import InputError
    from derive.results import CrossChecksDisagree

    console = standard_error()
    if isinstance(error, InputError):
        console.print(*str(error).splitlines())
        if isinstance(error, ReaderFault):
            return status.ENGINE_FAULT
    elif isinstance(error, status.UsageError):
        console.print(f"derive: error: {error}")
    elif isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        console.print(f"derive: error: {place}{error.strerror or error}")
    elif isinstance(error, CrossChecksDisagree):
        console.print(
            *(f"derive: {line}" for line in str(error).splitlines()),
            "This is a fault in derive and says nothing about the model. Please report it.",
        )
        return status.ENGINE_FAULT
    else:
        console.print(
            f"derive: internal error: {type(error).__name__}: {error}",
            "This is a fault in derive. Set DERIVE_TRACEBACK=1 to see where it arose.",
        )
        return status.ENGINE_FAULT
    return status.UNREADABLE


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="derive",
        description="Derives and checks the claims of papers in mathematical biology.\n"
        "To begin: derive init my-paper && derive check my-paper",
        epilog=_STATUSES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"derive {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND", title="commands")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary.capitalize() + ".", allow_abbrev=False)

    check = command("check", "prove or refute each claim")
    _add_paths(check, "a manuscript and its supplements, a claim file, an SMT-LIB file, or a folder to search")
    check.add_argument("--json", action="store_true", help="print the results as JSON, and nothing else")
    _add_engine_options(check)
    check.add_argument("--certificates", metavar="DIR", help="write the certificates to this folder")
    check.add_argument("--force", action="store_true", help="let a certificate replace a file that is not one")
    check.add_argument("--watch", action="store_true", help="check again whenever a file changes")
    check.add_argument("-q", "--quiet", action="store_true", help="print only the failures and the summary")

    show = command("show", "print a claim's whole derivation")
    show.add_argument("path", metavar="PATH", help="a manuscript, a claim file, or a folder to search")
    show.add_argument(
        "select",
        nargs="*",
        metavar="ID",
        help="a claim's id, or a pattern such as 'table-*'. After a manuscript, also a supplement or PATH:LINE; "
        "without an id, it lists what was confirmed and what was not understood",
    )
    _add_engine_options(show)

    for each in (check, show):
        each.add_argument("--strict", action="store_true", help="fail a claim or correction that is only tested")
        # A released abbreviation of --seed, which --strict would make ambiguous.
        each.add_argument("--s", dest="seed", type=int, default=argparse.SUPPRESS, help=argparse.SUPPRESS)

    verify = command("verify", "replay certificates against the claims, with no search and no solver")
    _add_paths(verify, "a manuscript, a claim file, or a folder to search")
    verify.add_argument("--certificates", metavar="DIR", required=True, help="where `derive check` wrote them")
    verify.add_argument("--timeout", type=seconds, metavar="SECONDS", help="for one certificate (default: 10)")
    verify.add_argument("-j", "--jobs", type=_count, metavar="N", help="processes (default: one a core)")
    verify.add_argument("--json", action="store_true", help="print the results as JSON, and nothing else")

    report = command("report", "write each paper's verification report and derivation appendix")
    _add_paths(report, "a manuscript and its supplements, a claim file, or a folder to search")
    report.add_argument("--out", metavar="DIR", required=True, help="the folder to write to")
    report.add_argument("--force", action="store_true", help="replace files that derive did not write, or were edited")
    report.add_argument(
        "--label-prefix", metavar="TEXT", help="what the labels of the LaTeX fragment start with (default: NAME:)"
    )
    _add_engine_options(report)

    for each in (check, verify):
        each.add_argument(
            "-k",
            "--claim",
            dest="select",
            action="append",
            default=[],
            metavar="ID",
            help="only the claims with this id, or that fit a pattern such as 'table-*'; may be repeated",
        )

    analyze = command("analyze", "derive a model's equilibria and their stability, and print them as a claim file")
    analyze.add_argument(
        "path", metavar="FILE", help="a claim file with symbols and a model, a manuscript, or an SBML file"
    )
    analyze.add_argument(
        "--given",
        action="append",
        default=[],
        metavar="STATEMENT",
        help="values or other hypotheses, such as 'beta = 0.3 and mu < 1' or a definition's name; may be repeated",
    )
    analyze.add_argument(
        "--solve",
        action="append",
        default=[],
        metavar="PARAMETER",
        help="solve conditions for this parameter where they allow it; may be repeated",
    )
    analyze.add_argument("--timeout", type=seconds, metavar="SECONDS", help="for one claim (default: 10)")
    analyze.add_argument("--json", action="store_true", help="print the results as JSON, and nothing else")

    init = command("init", "write a small working claim file, and a workflow that checks it in CI")
    init.add_argument("folder", metavar="DIR")
    source = init.add_mutually_exclusive_group()
    source.add_argument("--papers", action="store_true", help="write the bundled papers' claim files")
    source.add_argument("--from", dest="manuscript", metavar="FILE", help="write it from a manuscript or SBML model")
    init.add_argument(
        "--supplement",
        dest="supplements",
        action="append",
        default=[],
        metavar="FILE",
        help="read this after the manuscript; may be repeated",
    )
    return parser


def _add_paths(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help=meaning)


def _add_engine_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    defaults = f"{DEFAULT_TIMEOUT:g}; in a manuscript, {MANUSCRIPT_TIMEOUT:g}"
    add("--timeout", type=seconds, metavar="SECONDS", help=f"for one claim (default: {defaults})")
    add("--seed", type=int, default=0, metavar="N", help="for the random samples (default: 0)")
    add("-j", "--jobs", type=_count, metavar="N", help="worker processes (default: one a core)")
    add("--no-cache", dest="cache", action="store_false", help="neither read nor write cached results")


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"expected a positive number of seconds, not {text!r}")
    return value


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1, not {text!r}")
    return int(text)
