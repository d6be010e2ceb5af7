import highspy

from derive.search import highs


def solved(program):
    program.addVar(2.0, 5.0)
    program.changeColCost(0, 1.0)
    return highs.optimum(program)


def test_a_scheduler_that_other_code_has_started_stops_no_program():
    highspy.Highs.resetGlobalScheduler(True)
    assert solved(highs.new_program(threads=3)) == [2.0]
    assert solved(highs.new_program()) == [2.0]


def test_a_program_without_an_optimum_gives_none():
    program = highs.new_program()
    program.addVar(1.0, 0.0)
    assert highs.optimum(program) is None
