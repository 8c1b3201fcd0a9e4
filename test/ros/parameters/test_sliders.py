import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mclq_core.parameters import ParameterError
from mclq_ros.parameters.configure import schemas
from mclq_ros.parameters.sliders import slider

DOUBLES = [(n, p) for n, schema in schemas().items() for p in schema if type(p.default) is float and p.live]


def sent_by_rqt(span):
    scale = 100 / (span.high - span.low)
    return [k / scale for k in range(round(span.low * scale), round(span.high * scale) + 1)]


def allowed_in(schema):
    def allows(changes):
        try:
            return bool(schema.resolve(changes))
        except ParameterError:
            return False

    return allows


@pytest.mark.parametrize(("node", "parameter"), DOUBLES, ids=lambda each: getattr(each, "name", each))
def test_every_position_is_legal_and_round(node, parameter):
    schema = schemas()[node]
    span = slider(parameter, parameter.default, allowed_in(schema))
    assert span.low <= parameter.default <= span.high
    for value in sent_by_rqt(span):
        assert schema.resolve({parameter.name: value})[parameter.name] == round(value, 5)


@given(st.sampled_from(DOUBLES), st.floats(0, 1))
def test_a_slider_follows_any_value_that_was_set_another_way(double, part):
    parameter = double[1]
    value = parameter.low + part * ((1e5 if math.isinf(parameter.high) else parameter.high) - parameter.low)
    if span := slider(parameter, value, lambda _: True):
        assert span.low <= value <= span.high
        assert all(parameter.check(sent) == float(f"{sent:.7g}") for sent in sent_by_rqt(span))


@pytest.mark.parametrize(("value", "end"), [(0.0, 10), (10.0, 10), (12.0, 20), (500.0, 500)])
def test_the_margins_slider_starts_at_zero_and_grows_with_its_value(value, end):
    assert slider(schemas()["planner"]["lambda"], value, lambda _: True)[:2] == (0, end)
