"""A specimen in words, the same on a passport, a page and the command line."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from qc_pipeline.documents.figures import exact, with_unit
from qc_pipeline.process.specimens import Raw, Specimen
from qc_pipeline.products.particulars import Particulars
from qc_pipeline.text.language import Language


def _readings(_: Language, alike: Sequence[Raw]) -> str:
    unit = _("kg/m") if alike[0].unit == "kg/m" else _.unit(alike[0].unit)
    return f"{'; '.join(_.number(each.value, '.6g') for each in alike)}\u00a0{unit} ({_(alike[0].basis)})"


def reading(_: Language, specimen: Specimen) -> str:
    """As the instrument gave it."""
    return _readings(_, [specimen.raw]) if specimen.raw else ""


def tested(_: Language, specimen: Specimen) -> str:
    age = None if specimen.age is None else _("{age:g} d", age=float(specimen.age))
    return ", ".join(filter(None, (specimen.tested and _.date(specimen.tested), age)))


def standing(_: Language, specimen: Specimen) -> str:
    """Why it does not count, if it does not."""
    if voided := specimen.voided:
        return _("Voided by {who} on {date:date}: {reason}", who=voided.who, date=voided.date, reason=voided.reason)
    return "" if specimen.of_age else _("Not counted: tested at another age")


def table(_: Language, product: Particulars, specimens: Mapping[str, Sequence[Specimen]]) -> dict[int, list[str]]:
    """By their order, the columns that hold anything, each with its header first. Like specimens share a line."""
    lines: dict[tuple[str, str, object, str, bool], list[Specimen]] = defaultdict(list)
    for name, some in specimens.items():
        for each in some:
            basis = each.raw and _(each.raw.basis)
            lines[name, tested(_, each), basis, standing(_, each), bool(each.number)].append(each)
    rows = [[_("Parameter"), _("Specimen"), _("Tested"), _("Reading"), _("Value"), _("Remarks")]]
    for (name, when, _basis, remark, _numbered), some in lines.items():
        raws, numbers = [each.raw for each in some if each.raw], [each.number for each in some if each.number]
        values = with_unit(_, "; ".join(exact(_, each.value) for each in some), product.unit(name))
        rows.append([name, "; ".join(numbers), when, _readings(_, raws) if raws else "", values, remark])
    return {index: list(column) for index, column in enumerate(zip(*rows, strict=True)) if any(column[1:])}
