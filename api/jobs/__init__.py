"""Whole jobs, from files to results and files, which the command calls.

A job prints nothing: it returns its result together with the messages for the user.

May import: `models`, `data`, `solvers`, `simulation`, `scheduling`, `analysis`, `views`, `api`.
"""
