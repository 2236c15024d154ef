"""What the project aims at, and the measured figure for each."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from benchmarks.inputs import FAMILIES, Case
from benchmarks.measure import Figures

Results = dict[Case, Figures]


class Verdict(NamedTuple):
    work: str
    target: str
    measured: str
    met: bool


def to_forces(figures: Figures) -> float:
    """Our seconds from tagged arrays to forces."""
    return float(figures["complex"]["seconds"] + figures["solve"]["seconds"])


def _speed_up(results: Results, case: Case, peer: str, name: str, least: int) -> Verdict:
    ratio = results[case][peer]["seconds"] / to_forces(results[case])
    work = f"{FAMILIES[case.family]}, {case.size:,} cells"
    return Verdict(work, f"{least}× faster than {name}", f"{ratio:.0f}×", ratio >= least)


def _angle(results: Results, case: Case) -> Verdict:
    angle = results[case]["solve"]["angle"]
    work = f"{FAMILIES[case.family]}, {case.size:,} cells"
    return Verdict(work, "worst angle below 1e-6°", f"{angle:.0e}°", angle < 1e-6)


def _large(results: Results, family: str) -> Verdict:
    figures = results[Case(family, 10_000)]
    ratio = to_forces(figures) / figures["splu"]["seconds"]
    peak = max(figures[stage]["bytes"] for stage in ("complex", "solve")) / 1e9
    return Verdict(
        f"{FAMILIES[family]}, 10,000 cells",
        "at most 2× one `splu`, under 2 GB",
        f"{ratio:.2f}×, {peak:.2f} GB",
        ratio <= 2 and peak < 2,
    )


def _growth(results: Results, family: str) -> Verdict:
    small, large = (
        (figures["find"]["seconds"] + figures["complex"]["seconds"]) / figures["complex"]["cells"]
        for figures in (results[Case(family, size)] for size in (1000, 10_000))
    )
    ratio = 10 * large / small
    work = f"{FAMILIES[family]}, ten times the cells"
    return Verdict(work, "finding and building take at most 13×", f"{ratio:.1f}×", ratio <= 13)


def _share(results: Results, family: str) -> Verdict:
    figures = results[Case(family, 1000)]
    ratio = figures["drag"]["seconds"] / figures["evaluation"]["seconds"] - 1
    work = f"{FAMILIES[family]}, ζ drag, 1,000 cells"
    return Verdict(work, "our share at most 1× Blender's", f"{ratio:.2f}×", ratio <= 1)


def _frame_rate(results: Results, case: Case, stage: str, name: str, least: int) -> Verdict:
    rate = 1 / results[case][stage]["seconds"]
    work = f"{FAMILIES[case.family]}, {name}, {case.size:,} cells"
    return Verdict(work, f"{least} frames a second", f"{rate:.0f}", rate >= least)


def verdicts(results: Results) -> Iterator[Verdict]:
    """One for each target that `results` has the figures for."""
    checks: list[tuple[Callable[..., Verdict], *tuple[object, ...]]] = [
        (_speed_up, Case("grid", 1000), "dense", "dense `pinv`", 100),
        (_speed_up, Case("tetrahedra", 1000), "dense", "dense `pinv`", 25),
        (_speed_up, Case("voronoi", 200), "compas", "compas_3gs", 50),
        (_angle, Case("voronoi", 200)),
        *((check, family) for check in (_large, _growth, _share) for family in FAMILIES),
        *((_frame_rate, Case(family, 1000), "drag", "ζ drag", 30) for family in FAMILIES),
        (_frame_rate, Case("tetrahedra", 200), "move", "moving a vertex", 20),
    ]
    for check, *arguments in checks:
        with suppress(KeyError):
            yield check(results, *arguments)
