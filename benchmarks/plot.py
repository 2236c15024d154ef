"""Time against cells: one panel for each family, one line for each solver."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.inputs import FAMILIES
from benchmarks.targets import Results, to_forces

_LINES = {
    "solve": ("Recip3D, arrays to forces", "#0072b2", "o"),
    "splu": ("one splu, factorisation alone", "#777777", "s"),
    "dense": ("dense pinv", "#d55e00", "D"),
    "compas": ("compas_3gs, to 1° (hollow: stopped short)", "#009e73", "^"),
}


def plot(results: Results, path: Path) -> None:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    panels = figure.subplots(1, len(FAMILIES), sharex=True, sharey=True)
    for panel, (family, title) in zip(panels, FAMILIES.items(), strict=True):
        cases = [results[case] for case in sorted(results) if case.family == family]
        for stage, (label, colour, marker) in _LINES.items():
            runs = [figures for figures in cases if stage in figures]
            cells = [run["complex"]["cells"] for run in runs]
            seconds = [
                to_forces(run) if stage == "solve" else run[stage]["seconds"] for run in runs
            ]
            panel.loglog(cells, seconds, color=colour, marker=marker, label=label)
            for run, *point in zip(runs, cells, seconds, strict=True):
                if run[stage].get("stopped"):
                    panel.plot(*point, color=colour, marker=marker, markerfacecolor="white")
        panel.set(title=title, xlabel="cells")
        panel.grid(color="#e6e6e6")
    panels[0].set_ylabel("seconds")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=110)
