"""What each column of a results workbook means, for a reader who has only the workbook."""

from borderfield._model.result_columns import READ_WITH, TERRAIN_CREDIT, UNREAD_LINE

_OF_RESULTS = {
    "cell_id": "The cell's name. A cell is one carrier on one antenna.",
    "country": "The cell's country, as stated or else from its position.",
    "verdict": "clear, coordinate, not_applicable or error. The Summary explains each, and its "
    "colour.",
    "margin_db": "The smallest limit less field, in dB. Negative means coordinate. After ≥ it "
    "comes from a bound, and the true margin may be larger.",
    "verdict_change": "How the verdict differs from that in the earlier results.",
    "previous_verdict": "The verdict in the earlier results.",
    "previous_margin_db": "The margin in the earlier results, in dB.",
    "previous_is_bound": "TRUE where the earlier margin came from a bound (≥).",
    "margin_change_db": "The margin less the earlier one, in dB. Empty unless both are exact.",
    "clause": "The clause of the agreement that the margin comes from.",
    "unsynchronised_margin_db": "The margin that the cell would have if it were unsynchronised.",
    "max_eirp_dbm": "The highest e.i.r.p. that is clear, in dBm, rounded down. It allows for "
    "the row's doubts.",
    "terrain": "used; partial, where missing ground was taken at its worst; or none.",
    "needs_terrain": "TRUE where terrain could still overturn a clear: the caveat no_terrain.",
    "pci_verdict": "preferential, not_preferential or missing; not_required outside the border "
    "area.",
    "border_distance_km": "From the site to the border, in km.",
    "caveats": "Why a clear may not hold in the world. A clear with none is firm. The Summary "
    "explains each.",
    "site_margin_db": "The margin of the power sum of the site's cells that share a frequency with "
    "this one, in dB. It does not decide the verdict.",
    "site_is_bound": "TRUE where the site's margin comes from a bound (≥).",
    "agreement": "The agreement and the propagation model.",
    "message": "What went wrong, was assumed, or is in doubt.",
    TERRAIN_CREDIT: "The credit that the terrain's licence asks for, in the first row.",
}
_ZONES = {
    "border": "the border zone, which is the neighbour's territory",
    "inland": "the inland zone, which lies behind the border by the distance that About gives",
}
_OF_A_ZONE = {
    "dbuvm": "The highest field in {described}, in dB(µV/m) for the whole carrier. After ≤ it is "
    "a proven upper bound.",
    "limit_dbuvm": "The {zone} zone's limit for the carrier's width, in dB(µV/m). Empty if none "
    "applies.",
    "lat": "The latitude of the highest field in the {zone} zone, in WGS84. A bound has none.",
    "lon": "The longitude of the highest field in the {zone} zone.",
    "is_bound": "TRUE where the {zone} zone's field is an upper bound (≤), not the exact value.",
    "gain_db": "The antenna's gain toward the {zone} zone's highest field, in dB from its peak.",
}
RESULT_MEANINGS = _OF_RESULTS | {
    f"{zone}_{part}": meaning.format(zone=zone, described=described)
    for zone, described in _ZONES.items()
    for part, meaning in _OF_A_ZONE.items()
}

VALUE_MEANINGS = {
    "lat": "The site's latitude, in WGS84 degrees.",
    "lon": "The site's longitude, in WGS84 degrees.",
    "height_m": "The antenna's height above the ground, in m.",
    "effective_height_m": "The antenna's effective height in m, used where there is no terrain.",
    "ground_m": "The surveyed height of the ground at the mast, in m above the sea.",
    "frequency_mhz": "The centre of the carrier, in MHz.",
    "bandwidth_mhz": "The width of the carrier, in MHz.",
    "eirp_dbm": "The e.i.r.p. of the whole carrier at the peak of the beam, in dBm.",
    "azimuth_deg": "The antenna's bearing, in degrees clockwise from true north.",
    "h_beamwidth_deg": "The horizontal beamwidth between the −3 dB points, in degrees.",
    "v_beamwidth_deg": "The vertical beamwidth between the −3 dB points, in degrees.",
    "electrical_tilt_deg": "The electrical tilt, in degrees. Down is positive.",
    "additional_tilt_deg": "Electrical tilt on top of the row's or the pattern's, in degrees.",
    "mechanical_tilt_deg": "The mechanical tilt, in degrees. Down is positive.",
    "min_beam_tilt_deg": "An array steers no beam higher than this many degrees below the horizon.",
    "antenna": "The antenna's pattern or array.",
    "technology": "LTE, NR or other.",
    "pci": "The physical cell identity.",
    "operation": "unsynchronised, synchronised or downlink_only. It picks the limits.",
}
# Columns that stand among the user's own, but that the program adds.
ADDED_MEANINGS = {
    READ_WITH: "The flags that the table was read with. They apply again if this file is checked.",
    UNREAD_LINE: "The text of a line that did not split into the table's columns.",
    "left_in_doubt": "TRUE where the sender's table left a doubt or an error about the row.",
}
