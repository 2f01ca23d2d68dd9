"""Draws the kernel's speed for the manual.

borderfield bench -o bench.json
python tools/plot_bench.py bench.json docs/images/kernel-speed.svg
"""

import argparse
import json
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

LEVELS = {"avx512": "AVX-512", "avx2": "AVX2", "baseline": "Baseline"}
TITLES = {"agreement": "Agreement paths", "all_branches": "Every branch, every input an array"}


def draw(report: dict, output: Path) -> None:
    results = pd.DataFrame(report["results"])
    results = results.sort_values("precision", ascending=False, kind="stable")
    figure, panels = plt.subplots(1, len(TITLES), figsize=(9, 3.8), layout="constrained")
    for panel, (workload, title) in zip(panels, TITLES.items(), strict=True):
        rows = results[results.workload == workload]
        rows = rows.assign(setting=rows.simd.map(LEVELS) + ", " + rows.precision)
        speeds = rows.pivot(index="setting", columns="threads", values="paths_per_second") / 1e6
        speeds = speeds.loc[rows.setting.unique()]
        shades = plt.get_cmap("Blues")(
            [0.95 - 0.5 * k / speeds.shape[1] for k in range(speeds.shape[1])]
        )
        speeds.plot.barh(ax=panel, width=0.8, color=shades, legend=False, title=title)
        for bars in panel.containers:
            panel.bar_label(bars, fmt="%.0f", padding=3)
        panel.set(
            xlabel="Million paths per second", ylabel="", xlim=(0, 1.15 * speeds.max(axis=None))
        )
        panel.invert_yaxis()
        panel.spines[["top", "right"]].set_visible(False)
    panels[-1].legend(title="Threads", frameon=False, loc="lower right")
    figure.suptitle(f"{report['processor']}, {report['paths']:,} paths in a call", size="medium")
    figure.savefig(output, dpi=130)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Plot the JSON of `borderfield bench`.")
    parser.add_argument("report", type=Path)
    parser.add_argument("output", type=Path, help="an .svg or .png file")
    arguments = parser.parse_args()
    draw(json.loads(arguments.report.read_text(encoding="utf-8")), arguments.output)
