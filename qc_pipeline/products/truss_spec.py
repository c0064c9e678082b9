"""What the [truss] table of a product file may hold."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from qc_pipeline.products.amounts import Amount, Name, Number, Positive
from qc_pipeline.text.messages import say
from qc_pipeline.text.toml import Mistake, Table

# A draw's cost grows with the cube of the number of nodes.
MAX_NODES = 30
MAX_MEMBERS = 60

Coordinate = Annotated[Number, Field(ge=-1e6, le=1e6)]


class TrussSection(Table):
    """A rectangle with half of its bars at each face. A key that is left out means the parameter of that name."""

    b: Amount = "b"
    h: Amount = "h"
    """In the plane of the truss."""
    a: Amount = "a"
    As: Amount = "As"
    """Of all the bars."""
    Rs: Amount = "Rs"
    ds: Amount = "ds"
    Es: Amount | None = None
    sigma_sp: Amount | None = None
    """Without it, the member is not prestressed."""


class Truss(Table):
    shape: Literal["segmental", "parallel-chord"] | None = None
    """A ready outline, in place of nodes, members, supports and loads."""
    height: Positive | None = None
    """Between the axes of the chords at midspan."""
    panels: int | None = Field(None, ge=4, le=18, multiple_of=2)
    """Of the top chord."""
    nodes: dict[Name, tuple[Coordinate, Coordinate]] | None = Field(None, min_length=3, max_length=MAX_NODES)
    members: tuple[tuple[Name, Name, Name], ...] | None = Field(None, min_length=3, max_length=MAX_MEMBERS)
    """Two nodes and a section."""
    supports: dict[Name, Literal["pin", "roller"]] | None = None
    loads: dict[Name, Positive] | None = Field(None, min_length=1)
    """Each loaded node's multiple of the node load."""
    sections: dict[Name, TrussSection] = Field(min_length=1, max_length=MAX_MEMBERS)

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        ready, drawn = {"shape", "height", "panels"}, {"nodes", "members", "supports", "loads"}
        if self.model_fields_set - {"sections"} not in (ready, drawn):
            raise Mistake(say("expected either shape, height and panels, or nodes, members, supports and loads"))
        return self
