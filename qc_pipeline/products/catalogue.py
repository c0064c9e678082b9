"""All of a plant's products, each checked down to its limit states."""

from collections.abc import Mapping, Sequence

from qc_pipeline.products.product import Product, parse_product
from qc_pipeline.products.register import Described, Register, register_of

Catalogue = Register[Product]


def catalogue_of(files: Mapping[str, Sequence[Described]]) -> Catalogue:
    return register_of(files, parse_product)
