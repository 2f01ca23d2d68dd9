"""How often does a base station disturb a receiver across a guard distance?

Each trial puts a 2350 MHz station at random in a strip 30 km deep, behind the guard distance, and
draws its height, its e.i.r.p. toward the receiver, and the percentages of time and locations.
"""

import numpy as np

from borderfield import p1546

TRIALS = 200_000
TOLERATED_DBM = -105.0  # at an isotropic antenna


def risk_pct(guard_km: float, random: np.random.Generator) -> float:
    loss_db = p1546.basic_loss(
        f_mhz=2350,
        h2_m=3,
        land_km=guard_km + random.uniform(0, 30, TRIALS),
        heff_m=random.uniform(20, 200, TRIALS),
        # P.1546 covers 1 to 50 % of time; the median stands in for the quieter half.
        time_pct=random.uniform(0, 100, TRIALS).clip(1, 50),
        location_pct=random.uniform(1, 99, TRIALS),
    )
    eirp_dbm = random.uniform(35, 60, TRIALS)
    return 100 * float(np.mean(eirp_dbm - loss_db > TOLERATED_DBM))


if __name__ == "__main__":
    generator = np.random.default_rng(1)
    for guard in (1, 5, 10, 20, 50):
        print(f"guard {guard:2} km: disturbed in {risk_pct(guard, generator):5.2f} %")
