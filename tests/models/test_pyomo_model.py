"""The Pyomo model's constraints have names, and still serve programs that treat them as lists."""

import pickle

import pyomo.environ as pyo
import pytest

import lotship
from lotship.models.policies.starting_plan import Start

ERRORS = lotship.example("errors")


class Falling(lotship.Policy):
    name = "falling"

    def weights(self, n, growth):
        return range(n, 0, -1)


@pytest.mark.parametrize("policy", [*lotship.POLICIES, Falling()])
def test_every_constraint_has_a_name_of_its_own(policy):
    model = lotship.build_model(ERRORS, policy, limits=lotship.Limits(max_shipments=20))
    names = [constraint.name for constraint in model.component_data_objects(pyo.Constraint)]
    assert {"reciprocal", "links[first_shipment]", "limits[max_shipments]", "shape.rules[lead]"} < set(names)
    assert all(isinstance(key, str) for key in (*model.links, *model.shape.rules))


def test_named_constraints_still_work_as_a_list():
    built = lotship.build_model(ERRORS, "equal")
    for model in (built.clone(), pickle.loads(pickle.dumps(built)), built):
        added = model.links.add(model.q <= 50)
        assert added.name == "links[8]" and model.links[1] is model.links["first_shipment"]
        assert [model.links[place] for place in range(1, 9)] == list(model.links.values())
        for missing in (0, 9, "first_shipments"):
            with pytest.raises(KeyError):
                model.links[missing]


def test_a_stored_model_finds_the_class_of_its_starting_plan():
    assert pickle.loads(b"clotship.models.pyomo_model\nStart\n.") is Start
