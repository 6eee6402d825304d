"""Enumeration, SCIP, HiGHS and any other solver, and the choice between them."""
