"""What it costs to verify terrain, in the national check on tiles of 90 m."""

import os
import shutil

import numpy as np

from support import run_measured, shared

COMMAND = """
import sys
from borderfield.__main__ import main
if (run := sys.argv.pop(1)) == "unverified":
    from borderfield._io.terrain.checksums import Verifier
    from borderfield._io.terrain.pixels import PixelReader
    Verifier.verify_window = lambda *_: None
    PixelReader.high_ground_m = lambda *_: 0.0
try:
    main()
finally:
    assert ("borderfield._io.terrain.checksums" in sys.modules) == (run != "later")
"""


def test_verifying(benchmark, made, tmp_path):
    """First runs with and without the checksums and the sample of heights take turns."""
    check = "check", shared("cells/national_100k.csv.gz"), "--terrain", made("glo90")

    def cpu_s(run):
        if run != "later":
            shutil.rmtree(os.environ["BORDERFIELD_CACHE"])
        return run_measured("-c", COMMAND, run, *check, "-o", tmp_path / f"{run}.csv")[1]

    pairs_s = benchmark.pedantic(lambda: [(cpu_s("unverified"), cpu_s("first")) for _ in range(3)])
    later_s = cpu_s("later")
    assert len({path.read_bytes() for path in tmp_path.glob("*.csv")}) == 1
    benchmark.extra_info.update(
        unverified_and_first_cpu_s=np.round(pairs_s, 1).tolist(),
        added_pct=round(float(np.median([100 * (b / a - 1) for a, b in pairs_s])), 1),
        later_cpu_s=round(later_s, 1),
    )
    print(benchmark.extra_info)
