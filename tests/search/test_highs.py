from math import inf

import highspy
import pytest

from derive.search.backends.highs import Column, LinearProgram, Refused


def one_unknown(entry=1.0, row=(-inf, 4.0), **options):
    """The least x between 2 and 5 for which entry*x lies within the row's bounds."""
    return LinearProgram([Column(1.0, (2.0, 5.0), [0], [entry])], [row], **options)


def test_a_scheduler_that_other_code_has_started_stops_no_program():
    highspy.Highs.resetGlobalScheduler(True)
    assert one_unknown(threads=3).solve().values == [2.0]
    assert one_unknown().solve().values == [2.0]


def test_a_program_without_an_optimum_gives_none():
    assert one_unknown(row=(6.0, inf)).solve() is None


def test_new_costs_give_a_new_optimum():
    program = one_unknown()
    assert program.solve() == (2.0, [2.0])
    program.change_costs([-1.0])
    assert program.solve() == (-4.0, [4.0])


def test_a_tiny_entry_is_accepted():
    assert one_unknown(entry=1e-30).solve().values == [2.0]


def test_what_highs_refuses_is_not_passed_over():
    with pytest.raises(Refused, match="the program"):
        one_unknown(entry=1e30)
    with pytest.raises(LookupError, match="no option colour"):
        one_unknown(colour="red")
    with pytest.raises(Refused, match="the costs"):
        one_unknown().change_costs([1.0, 1.0])
