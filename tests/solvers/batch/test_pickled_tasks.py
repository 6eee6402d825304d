"""A worker that gets its task as a pickle plans as the caller's own process does."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import lotship


class Pickling(ThreadPoolExecutor):
    def submit(self, *task):
        return super().submit(*pickle.loads(pickle.dumps(task)))


def fee(model, fee=0.0):
    model.add_cost("fee", fee * model.q, paid_by="vendor")


@pytest.mark.parametrize(
    ("field", "options"),
    [
        ("demand", {"pack_size": 48}),
        ("demand", {"fill_rate": 0.98}),
        pytest.param("fee", {"extend": fee}, marks=pytest.mark.slow),
    ],
)
def test_a_worker_changes_no_result(field, options):
    problem = lotship.example("errors").replace(demand_sd=50 if "fill_rate" in options else 0)
    swept = problem, field, [900, 1000], ["equal", "optimal"]
    with Pickling(1) as worker:
        apart = lotship.sweep(*swept, executor=worker, accounting="physical", **options)
    pd.testing.assert_frame_equal(apart, lotship.sweep(*swept, accounting="physical", **options))
