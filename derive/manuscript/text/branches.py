"""The branches of TeX's conditionals that are evidently not printed."""

from __future__ import annotations

import re
from pathlib import Path

from derive.manuscript.text.emitting import Emitter
from derive.read.manuscript.macros import argument_at

_NEVER_TRUE = re.compile(r"\\iffalse|\\if ?0(?=\s)|\\ifnum ?(?:0 ?= ?1|1 ?= ?0)(?=\s)")
_SWITCH_SETTING = re.compile(r"\\([A-Za-z@]+)(true|false)")


class BranchScanner(Emitter):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._switched: dict[str, bool | None] = {r"\iftrue": True}  # None if only TeX can tell
        self._true_branches: list[bool] = []  # for each open conditional, whether it is known to hold

    def _conditional(self, event: re.Match[str], text: str) -> int:
        """Pass over a branch that is evidently not printed."""
        command = event[0]
        end = super()._conditional(event, text)
        is_skipped = False
        if command == r"\newif":
            self._switched[argument_at(text, event.end())[0]] = False
        elif (setting := _SWITCH_SETTING.fullmatch(command)) and rf"\if{setting[1]}" in self._switches:
            is_certain = not self._braces and all(self._true_branches)
            self._switched[rf"\if{setting[1]}"] = setting[2] == "true" if is_certain else None
        elif self._is_conditional(command):
            holds = False if _NEVER_TRUE.match(text, event.start()) else self._switched.get(command)
            self._true_branches.append(holds is True)
            is_skipped = holds is False
        elif command == r"\else" and self._true_branches:
            is_skipped = self._true_branches[-1]
        elif command == r"\fi" and self._true_branches:
            self._true_branches.pop()
        return self._skip_to(self._end_of_branch(text, event.end())) if is_skipped else end
