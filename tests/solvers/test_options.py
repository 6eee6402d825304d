"""The options of a solve and of a schedule are checked before anything is solved."""

import pytest

from lotship import InputError
from lotship.solvers.options import SolveKeywords, SolveOptions
from lotship.solvers.schedule.options import schedule_options


@pytest.mark.parametrize("check", [lambda given: SolveOptions.of(given, SolveKeywords), schedule_options])
def test_extend_takes_a_list_of_functions(check):
    assert check({"extend": print}).extend is print
    assert check({"extend": [print, repr]}).extend == (print, repr)
    assert check({"extend": []}) == check({})
    with pytest.raises(InputError, match=r"extend\[1\] is 'cap'. Give a function"):
        check({"extend": (print, "cap")})
