"""Prestress and its losses in a pretensioned member.

`sigma_sp` is the stress in the tendon as it lies anchored on the bed before concreting, which is what a plant
measures. Anchor slip and the give of the form have happened by then; every other loss is still to come.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qc_pipeline import materials
from qc_pipeline.materials import Array
from qc_pipeline.mechanics.section import Layer, Reduced, Section, once
from qc_pipeline.mechanics.steps import step

HEAT_CURED = 0.85
"""What heat curing leaves of creep, and in SP 63.13330 of shrinkage too."""


@dataclass(frozen=True)
class Prestress:
    stresses: list[Array]
    """In each layer, when the concrete beside it is free of stress. Creep leaves ordinary bars compressed."""
    P: Array
    Pd: Array
    """The moment of P about the top face."""

    def moment(self, d: Array) -> Array:
        """P times its distance below a depth."""
        return self.Pd - self.P * d


def _resultant(s: Section, stresses: list[Array], stage: str) -> Prestress:
    P = Pd = np.zeros(())
    for layer, stress in zip(s.layers, stresses, strict=True):
        force = stress * layer.As
        P, Pd = P + force, Pd + force * layer.d
    clause = "SNiP 1.28" if s.design.model == "snip" else "SP 63 9.1.10"
    return Prestress(stresses, step("P" + stage, P, "N", clause), step("Pd" + stage, Pd, "N·mm", clause))


def relaxation(layer: Layer, sigma_sp: Array, electrothermal: bool) -> Array:
    """SNiP 2.03.01-84*, table 5, item 1; SP 63.13330, 9.1.3."""
    if electrothermal:
        return (0.05 if layer.steel.wire else 0.03) * sigma_sp
    if layer.steel.wire:
        return np.maximum(0.22 * sigma_sp / layer.Rs - 0.1, 0) * sigma_sp
    return np.maximum(0.1 * sigma_sp - 20, 0)


def sigma_6(sigma_bp: Array, Rp: Array) -> Array:
    """Rapid creep. SNiP 2.03.01-84*, table 5, item 6."""
    alpha, beta = np.minimum(0.25 + 0.025 * Rp, 0.8), np.clip(5.25 - 0.185 * Rp, 1.1, 2.5)
    level = sigma_bp / Rp
    loss: Array = 40 * np.minimum(level, alpha) + 85 * beta * np.maximum(level - alpha, 0)
    return loss


def sigma_8(B: float, heat_cured: bool) -> float:
    """Shrinkage. SNiP 2.03.01-84*, table 5, item 8."""
    loss = float(np.interp(B, (35, 40, 45), (35, 40, 50) if heat_cured else (40, 50, 60)))
    return step("σ8", loss, "MPa", "SNiP table 5")


def sigma_9(sigma_bp: Array, Rp: Array) -> Array:
    """Creep. SNiP 2.03.01-84*, table 5, item 9."""
    level = sigma_bp / Rp
    return np.maximum(150 * level, 300 * (level - 0.375))


def phi_l(age: float) -> float:
    """The share of shrinkage and creep that has taken place. SNiP 2.03.01-84*, 1.26."""
    age = step("t", age)
    return step("φl", min(4 * age / (100 + 3 * age), 1), "", "SNiP 1.26")


def phi_b_cr(B: Array) -> Array:
    """Creep coefficient at 40 to 75% humidity. SP 63.13330, table 6.12."""
    return np.asanyarray(np.interp(B, range(10, 65, 5), (3.9, 3.4, 2.8, 2.5, 2.3, 2.1, 1.9, 1.8, 1.6, 1.5, 1.4)))


@once
def at_release(s: Section) -> Prestress:
    """As the tendons are cut, before any creep."""
    process, stresses = s.design.tensioning, []
    clause = "SNiP table 5" if s.design.model == "snip" else "SP 63 9.1.3, 9.1.4"
    for layer in s.layers:
        stress = s.values[layer.prestress_name] if layer.prestress_name else np.zeros(())
        if layer.prestress_name and process.losses:
            relaxed = step("σ1" + layer.mark, relaxation(layer, stress, process.electrothermal), "MPa", clause)
            heated = step("σ2", 1.25 * step("Δt", process.temperature_difference, "°C"), "MPa", clause)
            stress = step("σsp0" + layer.mark, np.maximum(stress - relaxed - heated, 0), "MPa", clause)
        stresses.append(np.maximum(stress, 0))
    return _resultant(s, stresses, "0")


def _after(s: Section, before: Prestress, lost: list[Array], stage: str) -> Prestress:
    floors = [0 if layer.prestress_name else -materials.SIGMA_SC_U for layer in s.layers]
    stresses = [
        step(f"σsp{stage}{layer.mark}", np.maximum(stress - loss, floor), "MPa")
        for layer, stress, loss, floor in zip(s.layers, before.stresses, lost, floors, strict=True)
    ]
    return _resultant(s, stresses, stage)


def _sigma_bp(s: Section, reduced: Reduced, prestress: Prestress, depths: Sequence[Array]) -> list[Array]:
    """Compression of the concrete at each depth at midspan, where the member's own weight relieves it."""
    weight = step("Mg", materials.UNIT_WEIGHT * s.gross[0] * step("L", s.design.span or 0, "mm") ** 2 / 8, "N·mm")
    mean, slope = prestress.P / reduced.A, (prestress.moment(reduced.d) - weight) / reduced.I
    return [step("σbp", np.maximum(mean + slope * (d - reduced.d), 0), "MPa") for d in depths]


def _snip_creep(s: Section, released: Prestress, depths: Sequence[Array]) -> tuple[Prestress, list[Array], list[Array]]:
    """The prestress after rapid creep, and the rapid and the slow loss of a bar at each depth, the layers' first."""
    process, reduced, clause = s.design.tensioning, s.reduced(s.Ebp, "p"), "SNiP table 5"
    curing, shrinkage = HEAT_CURED if process.heat_cured else 1, sigma_8(s.design.B, process.heat_cured)
    rapid = [
        step("σ6", curing * sigma_6(each, s.Rp), "MPa", clause) for each in _sigma_bp(s, reduced, released, depths)
    ]
    first = _after(s, released, rapid[: len(s.layers)], "1")
    slow = [step("σ9", curing * sigma_9(each, s.Rp), "MPa", clause) for each in _sigma_bp(s, reduced, first, depths)]
    return first, rapid, [phi_l(process.age) * (shrinkage + each) for each in slow]


def _sp63_losses(s: Section, released: Prestress, bars: Sequence[tuple[Layer, Array]]) -> list[Array]:
    """Of a bar like a layer's, at a depth. SP 63.13330, 9.1.8 and 9.1.9.

    Concrete that is released weak creeps like the class that it had then.
    """
    process, clause = s.design.tensioning, "SP 63 9.1.9"
    B = step("Bp", np.minimum(materials.CLASS_OVER_MEAN * s.R, s.Rp), "MPa", clause)
    Eb = step("Ebc", materials.modulus(B / materials.CLASS_OVER_MEAN), "MPa", "SP 63 table 6.11")
    phi, reduced = step("φb,cr", phi_b_cr(B), "", "SP 63 table 6.12"), s.reduced(Eb, "cr")
    shrinkage = step("εb,sh", float(np.interp(s.design.B, (35, 45), (0.0002, 0.0003))), "", "SP 63 9.1.8")
    share, lost = phi_l(process.age) * (HEAT_CURED if process.eased else 1), []
    for (layer, _), sigma_bp in zip(bars, _sigma_bp(s, reduced, released, [d for _, d in bars]), strict=True):
        alpha, mu = layer.Es / Eb, (layer.As if layer is s.top else s.As) / s.gross[0]
        restraint = step("kr", alpha * mu * (1 + (layer.d - reduced.d) ** 2 * reduced.A / reduced.I), "", clause)
        creep = step("Δσ6", 0.8 * alpha * phi * sigma_bp / (1 + restraint * (1 + 0.8 * phi)), "MPa", clause)
        lost.append(share * (step("Δσ5", shrinkage * layer.Es, "MPa", "SP 63 9.1.8") + creep))
    return lost


def creep_curvature(s: Section) -> Array:
    """The upward curvature that creep under the prestress has added by the test, 1/mm. SNiP 2.03.01-84*, 4.24.

    It follows from the losses at the bottom bars, and those that a bar in the top face would have.
    """
    if not (s.prestressed and s.design.tensioning.losses):
        return np.zeros(())
    low, top, released = s.tension[0], np.zeros(()), at_release(s)
    if s.design.model == "snip":
        _, rapid, slow = _snip_creep(s, released, [*(each.d for each in s.layers), top])
        lost = [rapid[0] + slow[0], rapid[-1] + slow[-1]]
    else:
        lost = _sp63_losses(s, released, [(low, low.d), (low, top)])
    return step("κ4", (lost[0] - lost[1]) / (low.Es * low.d), "1/mm", "SNiP 4.24")


@once
def at_test(s: Section) -> Prestress:
    if not s.prestressed:
        return Prestress([np.zeros(())] * len(s.layers), np.zeros(()), np.zeros(()))
    released = at_release(s)
    if not s.design.tensioning.losses:
        return released
    if s.design.model != "snip":
        return _after(s, released, _sp63_losses(s, released, [(each, each.d) for each in s.layers]), "")
    first, _, slow = _snip_creep(s, released, [each.d for each in s.layers])
    return _after(s, first, slow, "")


def shrinkage_force(s: Section) -> Prestress:
    """Without prestress, shrinkage compresses the bars and so stretches the concrete. SNiP 2.03.01-84*, 4.5."""
    process = s.design.tensioning
    stress = phi_l(process.age) * sigma_8(s.design.B, process.heat_cured) if process.losses else 0.0
    return _resultant(s, [np.asanyarray(-stress)] * len(s.layers), "sh")


def release_ratio(s: Section) -> Array:
    """Prism strength over the greatest compression at release. SNiP 2.03.01-84*, 1.29.

    It is taken near the ends, where the member's weight gives no relief, and before rapid creep, which
    would relieve the weakest concrete most.
    """
    Rbp, reduced, prestress = s.Rbp, s.reduced(s.Ebp, "p"), at_release(s)
    slope = prestress.moment(reduced.d) / reduced.I
    stress = prestress.P / reduced.A + np.maximum(slope * (s.h - reduced.d), -slope * reduced.d)
    return step("kp", Rbp / step("σb", np.maximum(stress, 1e-6), "MPa", "SNiP 1.29"), "", "SNiP 1.29")
