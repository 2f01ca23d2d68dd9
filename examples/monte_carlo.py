"""How often does a base station disturb a receiver across a guard distance, on real ground?

Each trial puts a 2350 MHz station at random in a ring 30 km deep, outside the guard distance, and
draws its mast's height, its e.i.r.p. toward the receiver, and the percentages of time and
locations. The receiver stands at 62°N 12°E. Name terrain that covers 80 km around it, as in

    python monte_carlo.py copernicus

or else the ground is invented.
"""

import sys

import numpy as np
from pyproj import Geod

import borderfield
from borderfield import p1546

TRIALS = 100_000
TOLERATED_DBM = -120.0  # at an isotropic antenna
LAT, LON = 62.0, 12.0


def invented_hills() -> borderfield.Terrain:
    north_km, east_km = np.ogrid[90:-90:1500j, -90:90:1500j]
    heights_m = 600 + 150 * np.cos(east_km / 4) * np.cos(north_km / 3) + 30 * np.sin(east_km)
    bounds = LON - 1.7, LAT - 0.8, LON + 1.7, LAT + 0.8
    return borderfield.Terrain.from_array(heights_m, bounds=bounds)


def risk_pct(guard_km: float, ground: borderfield.Terrain, random: np.random.Generator) -> float:
    # The square root spreads the stations evenly over the ring's area.
    distance_km = np.sqrt(random.uniform(guard_km**2, (guard_km + 30) ** 2, TRIALS))
    tx_lon, tx_lat, _ = Geod(ellps="WGS84").fwd(
        np.full(TRIALS, LON),
        np.full(TRIALS, LAT),
        random.uniform(0, 360, TRIALS),
        1e3 * distance_km,
    )
    inputs = borderfield.links(
        tx_lat, tx_lon, LAT, LON, ha_m=random.uniform(20, 60, TRIALS), h2_m=3, terrain=ground
    )
    loss_db = p1546.basic_loss(
        **inputs,
        f_mhz=2350,
        # P.1546 covers 1 to 50 % of time; the median stands in for the quieter half.
        time_pct=random.uniform(0, 100, TRIALS).clip(1, 50),
        location_pct=random.uniform(1, 99, TRIALS),
        wa_m=500,
        precision="single",
    )
    eirp_dbm = random.uniform(35, 60, TRIALS)
    return 100 * float(np.mean(eirp_dbm - loss_db > TOLERATED_DBM))


if __name__ == "__main__":
    terrain = borderfield.Terrain(sys.argv[1:]) if sys.argv[1:] else invented_hills()
    generator = np.random.default_rng(1)
    for guard in (1, 5, 10, 20, 50):
        print(f"guard {guard:2} km: disturbed in {risk_pct(guard, terrain, generator):5.2f} %")
