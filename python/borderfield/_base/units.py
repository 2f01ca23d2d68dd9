"""The conversions and tolerances that several layers share."""

FIELD_UNIT = "dB(µV/m)"

# An e.i.r.p. is this much above the e.r.p., which refers to a half-wave dipole.
DIPOLE_GAIN_DBI = 2.15
WATT_DBM = 30
KILOWATT_DBM = 60

# A degree of latitude, near enough for telling a small distance from a large one.
METRES_PER_DEGREE = 111_200.0

# More than the rounding error of a sum of decibels, and far less than any real difference.
ROUNDING_DB = 1e-9
