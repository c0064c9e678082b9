"""Product files for tests, and what comes of reading them."""

import numpy as np
import pytest

from qc_pipeline.products.catalogue import catalogue_of
from qc_pipeline.products.register import described
from qc_pipeline.text.errors import InputError
from qc_pipeline.text.language import Language

# Its stress block is 500·1000/(25·200) = 100 mm deep, so it breaks under 500 kN × 350 mm = 175 kN·m.
BEAM = """
code = "B"
kind = "beam"
span = 6000

[parameters]
Rb = { mean = 25, cov = 0.1 }
Rs = { mean = 500, sd = 20 }
As = 1000
h = { mean = 450, sd = 3 }
a = { mean = 50, sd = 3 }
b = 200

[limits.normal-section]
at_least = 120
"""

# A 3-4-5 triangle. With hinges, the tie carries 2/3 of the load, and yields under 1.5·500·400 N = 300 kN.
TRIANGLE = """
code = "T"
kind = "truss"

[truss]
nodes = { A = [0, 0], B = [8000, 0], C = [4000, 3000] }
members = [["A", "B", "tie"], ["A", "C", "rafter"], ["C", "B", "rafter"]]
supports = { A = "pin", B = "roller" }
loads = { C = 1 }
sections.tie = { b = 150, h = 150, As = "As" }
sections.rafter = { b = "b", h = "h", As = 452 }

[parameters]
Rb = { mean = 35, cov = 0.1 }
Rs = { mean = 500, sd = 20 }
As = { mean = 400, sd = 5 }
b = { mean = 250, sd = 2 }
h = { mean = 250, sd = 2 }
a = 35

[limits.strength]
load = 200
"""


def changed(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def beam(top="", parameters="", limit="", without=()):
    """`limit` replaces the beam's own: a name, and then lines of keys."""
    text = changed(BEAM, "[parameters]\n", f"{top}\n[parameters]\n")
    head, own = text.split("[limits.")
    lines = [line for line in head.splitlines() if line.split(" =")[0] not in without]
    name, _, keys = limit.partition("\n")
    return "\n".join([*lines, parameters, f"[limits.{name}]\n{keys}" if limit else f"[limits.{own}"])


def read_catalogue(files):
    return catalogue_of({name: [described(name, data)] for name, data in files.items()})


def read_product(name, data):
    if (catalogue := read_catalogue({name: data})).broken:
        raise InputError(*catalogue.problems)
    [product] = catalogue.products.values()
    return product


def read(text):
    return read_product("p.toml", text.encode())


def refusal(text):
    with pytest.raises(InputError) as caught:
        read(text)
    assert Language("ru").lines(caught.value.messages) != str(caught.value)
    return str(caught.value)


def result(text, limit=None, **values):
    """Of the first limit state unless one is named, at the declared means but for `values`."""
    product = read(text)
    state = product.limits[limit or next(iter(product.limits))]
    return state.response({name: np.asarray(values.get(name, product.parameters[name].mean)) for name in state.uses})
