"""What `help` and a type checker say of `borderfield.p1546`."""

import inspect
import pydoc
import re
from typing import get_type_hints

import pytest

from borderfield import p1546
from borderfield.p1546 import _kernel, _signatures


@pytest.mark.parametrize("function", [p1546.field_strength, p1546.basic_loss, p1546.steps])
def test_help_describes_every_argument(function):
    text = pydoc.render_doc(function, renderer=pydoc.plaintext)
    described = set(re.findall(r"^ +(\w+)  +\S", text, re.MULTILINE))
    assert described == {*_kernel.INPUTS, *inspect.signature(function).parameters} - {"inputs"}


@pytest.mark.parametrize("function", [p1546.field_strength, p1546.basic_loss, p1546.steps])
def test_every_argument_has_a_hint_that_resolves(function):
    assert set(get_type_hints(function)) == {*inspect.signature(function).parameters, "return"}


def test_a_type_checker_sees_the_same_arguments():
    parameters = inspect.signature(p1546.field_strength).parameters
    hints = get_type_hints(_signatures.Arguments)
    assert {*hints, "out", "keep_labels"} == set(parameters)
    required = {name for name, each in parameters.items() if each.default is each.empty}
    assert _signatures.Arguments.__required_keys__ == required
