"""`borderfield grid` over both countries, as whole commands. `-k 2km` is a quarter of the work."""

import numpy as np
import pytest

from grid_support import as_flags, read_bands
from support import run_measured, shared


@pytest.mark.parametrize("ground", ["no_terrain", "terrain_15s"])
@pytest.mark.parametrize("step_km", [2, 1], ids=["2km", "1km"])
def test_both_countries(benchmark, tmp_path, step_km, ground):
    flags = as_flags(step_km=step_km, height_m=30, bandwidth_mhz=20)
    if ground == "terrain_15s":
        flags += ["--terrain", shared("terrain/no_se_viewfinder_15s.tif")]
    paths = {country: tmp_path / f"{country}.tif" for country in ("NO", "SE")}

    def sweep():
        return [
            run_measured("-m", "borderfield", "grid", "--country", country, *flags, "-o", path)
            for country, path in paths.items()
        ]

    _, cpu_s, peak_mb = zip(*benchmark.pedantic(sweep), strict=True)
    sites = sum(int(np.isfinite(read_bands(path)[0]).sum()) for path in paths.values())
    assert sites * step_km**2 == pytest.approx(770_000, rel=0.02)
    benchmark.extra_info.update(
        sites=sites,
        cpu_s=round(sum(cpu_s), 1),
        cpu_us_per_site=round(1e6 * sum(cpu_s) / sites),
        peak_mb=round(max(peak_mb)),
    )
    print(benchmark.extra_info)
