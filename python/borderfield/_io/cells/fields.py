"""The columns of a cells file, and the words in them, in English, Norwegian and Swedish."""

from borderfield._base.text import key
from borderfield._io.tables.headers import Field
from borderfield._io.tables.positions import POSITION_FIELDS
from borderfield._io.tables.units import (
    ANGLES,
    DECIBEL,
    DEGREE,
    FREQUENCIES,
    GAINS,
    HEIGHTS,
    LOSSES,
    MEGAHERTZ,
    METRE,
    NUMBER,
    POWERS,
)
from borderfield._model.ranges import PLAUSIBLE

_CHANNELS = (1000, 3e6)
_ABOVE_GROUND = r"agl|abovegroundlevel|aboveground|overbakken?|overmark(en)?|overterreng"
_POWER_FILLER = r"^(maximum|max|maks|peak|total|carrier)"

CELL_FIELDS = (
    Field(
        "cell_id",
        "cell id, celle id, cell name, cellenavn, cellnamn, cell, celle, cell identity, "
        "transmitter, transmitter id, transmitter name, tx id, sector id, sektor id, sector name",
        "id, name, navn, namn, sender, sändare, site id, site name, site, station, stasjon, "
        "base station, basestasjon, basstation, sector, sektor",
        is_label=True,
    ),
    Field("country", "country, country code, land, landkode, landskode, landskod", is_label=True),
    *POSITION_FIELDS,
    Field(
        "height_m",
        "antenna height, ant height, antennehøyde, antennehøgde, antennhöjd, tx height",
        "height, høyde, høgde, höjd, hoyde, hoeyde, hoejd, mast height, mastehøyde, masthöjd",
        METRE,
        HEIGHTS,
        PLAUSIBLE["height_m"],
        _ABOVE_GROUND,
    ),
    Field(
        "frequency_mhz",
        "frequency, freq, frekvens, centre frequency, center frequency, centre freq, center freq, "
        "carrier frequency, dl frequency, downlink frequency, tx frequency, senterfrekvens, "
        "centerfrekvens, mittfrekvens, bærefrekvens, bärfrekvens, sendefrekvens",
        "f, fc",
        MEGAHERTZ,
        FREQUENCIES,
        usual=(380, 7125),
    ),
    Field("earfcn", "earfcn, dl earfcn, earfcn dl, lte earfcn", unit=NUMBER, usual=_CHANNELS),
    Field(
        "nr_arfcn",
        "nr arfcn, dl nr arfcn, nr arfcn dl, narfcn, arfcn nr",
        unit=NUMBER,
        usual=_CHANNELS,
    ),
    Field(
        "arfcn", "arfcn, arfcn dl, dl arfcn", "channel number, kanalnummer", NUMBER, usual=_CHANNELS
    ),
    Field(
        "bandwidth_mhz",
        "bandwidth, bw, båndbredde, bandbreidde, bandbredd, baandbredde, channel bandwidth, "
        "channel width, carrier bandwidth, dl bandwidth, kanalbredde, kanalbredd, "
        "kanalbåndbredde, kanalbandbredd",
        "block size",
        MEGAHERTZ,
        FREQUENCIES,
        PLAUSIBLE["bandwidth_mhz"],
        usual=(0.1, 400),
    ),
    # A power's range is checked later, once it has become the e.i.r.p. of the whole carrier.
    Field(
        "eirp_dbm",
        "eirp, eirp power, effekt eirp, power eirp",
        units=POWERS,
        usual=PLAUSIBLE["eirp_dbm"],
        filler=_POWER_FILLER,
    ),
    Field(
        "erp_dbm",
        "erp, erp power, effekt erp, power erp",
        units=POWERS,
        usual=PLAUSIBLE["eirp_dbm"],
        filler=_POWER_FILLER,
    ),
    Field(
        "tx_power_dbm",
        "tx power, max power, maximum power, max tx power, transmit power, transmitter power, "
        "output power, amplifier power, pa power, conducted power, sendereffekt, sendeeffekt, "
        "utgangseffekt, sändareffekt, sändeffekt, uteffekt, maks effekt, max effekt",
        "power, pwr, effekt",
        units=POWERS,
        usual=PLAUSIBLE["eirp_dbm"],
    ),
    Field(
        "antenna_gain_dbi",
        "antenna gain, ant gain, gain, antenneforsterkning, antennevinning, antennegevinst, "
        "forsterkning, antennförstärkning, antennvinst, förstärkning",
        units=GAINS,
        plausible=(-10, 45),
    ),
    Field(
        "feeder_loss_db",
        "feeder loss, feeder losses, cable loss, cable losses, transmission loss, "
        "transmission losses, kabeltap, matetap, matertap, kabelförlust, kabelförluster, "
        "matarförlust, kabeldämpning, kabeldemping",
        "loss, losses, total losses, tap, förlust, förluster",
        DECIBEL,
        LOSSES,
        (0, 30),
    ),
    Field(
        "azimuth_deg",
        "azimuth, azimut, asimut, azi, az, antenna azimuth, antenneretning, antennriktning",
        "bearing, direction, retning, riktning, bäring",
        DEGREE,
        ANGLES,
        PLAUSIBLE["azimuth_deg"],
    ),
    Field(
        "h_beamwidth_deg",
        "h beamwidth, horizontal beamwidth, hor beamwidth, beamwidth h, beamwidth horizontal, "
        "azimuth beamwidth, hbw, h width, h hpbw, hpbw h, horisontal åpningsvinkel, "
        "horisontal strålebredde, horisontal lobebredde, horisontell lobbredd, "
        "horisontell öppningsvinkel, horisontell strålbredd",
        "beamwidth, åpningsvinkel, strålebredde, lobbredd, öppningsvinkel",
        DEGREE,
        ANGLES,
        PLAUSIBLE["h_beamwidth_deg"],
    ),
    Field(
        "v_beamwidth_deg",
        "v beamwidth, vertical beamwidth, ver beamwidth, vert beamwidth, beamwidth v, "
        "beamwidth vertical, elevation beamwidth, vbw, v width, v hpbw, hpbw v, "
        "vertikal åpningsvinkel, vertikal strålebredde, vertikal lobebredde, vertikal lobbredd, "
        "vertikal öppningsvinkel, vertikal strålbredd",
        "",
        DEGREE,
        ANGLES,
        PLAUSIBLE["v_beamwidth_deg"],
    ),
    Field(
        "electrical_tilt_deg",
        "electrical tilt, electrical downtilt, electric tilt, elec tilt, el tilt, e tilt, edt, "
        "elektrisk tilt, elektrisk nedtilt, elektrisk lutning, elektrisk helning, tilt electrical",
        "ret",
        DEGREE,
        ANGLES,
        PLAUSIBLE["electrical_tilt_deg"],
    ),
    Field(
        "mechanical_tilt_deg",
        "mechanical tilt, mechanical downtilt, mech tilt, mech downtilt, mek tilt, m tilt, mdt, "
        "mekanisk tilt, mekanisk nedtilt, mekanisk lutning, mekanisk helning, tilt mechanical",
        "",
        DEGREE,
        ANGLES,
        PLAUSIBLE["mechanical_tilt_deg"],
    ),
    # A bare "tilt" may be electrical or mechanical. It is recognised only to ask the user which.
    Field("tilt", "tilt, downtilt, total tilt, nedtilt, lutning, helning", "", DEGREE, ANGLES),
    Field(
        "antenna",
        "antenna, antenne, antenn, antenna pattern, antenna file, pattern, pattern file, "
        "antennediagram, antenndiagram, antennefil, antennfil",
        "antenna name, antenna model, antenna type, antennetype, antenntyp, antennemodell, "
        "antennmodell",
    ),
    Field(
        "effective_height_m",
        "effective height, effective antenna height, eff height, heff, haat, effektiv høyde, "
        "effektiv antennehøyde, effektiv höjd, effektiv antennhöjd",
        "",
        METRE,
        HEIGHTS,
        PLAUSIBLE["effective_height_m"],
    ),
    Field(
        "technology", "technology, tech, rat, radio access technology, teknologi, teknik", "radio"
    ),
    Field(
        "pci",
        "pci, physical cell id, physical cell identity, phys cell id, phy cell id, "
        "fysisk celle id, fysiskt cell id, fysisk cell id",
        "nr pci, lte pci",
        NUMBER,
        plausible=PLAUSIBLE["pci"],
    ),
    Field(
        "operation",
        "operation, operation mode, drift, driftsform, driftsmodus, driftläge, driftsätt, "
        "sync, synchronised, synchronized, synchronisation, synchronization, synk, "
        "synkronisert, synkronisering, synkroniserad",
    ),
)


def _words(**spellings: str) -> dict[str, str]:
    return {
        key(word): meaning
        for meaning, words in spellings.items()
        for word in (meaning, *words.split(","))
    }


COUNTRIES = _words(
    NO="NOR, N, Norway, Norge, Noreg, Norja, 242",
    SE="SWE, S, Sweden, Sverige, Ruotsi, 240",
    FI="FIN, Finland, Suomi, 244",
    DK="DNK, Denmark, Danmark, 238",
)
TECHNOLOGIES = _words(
    LTE="4G, 4G LTE, LTE 4G, LTE TDD, TDD LTE, TD-LTE, LTE FDD, LTE-A, LTE Advanced, E-UTRA, "
    "E-UTRAN, LTE-M",
    NR="5G, 5G NR, NR 5G, NR TDD, TDD NR, 5G SA, 5G NSA, NR SA, NR NSA, New Radio",
    other="annet, annen, andre, annan, annat, övrig, övrigt, GSM, 2G, UMTS, WCDMA, 3G, CDMA, "
    "WiMAX, Wi-Fi, TETRA",
)
# Planning tools add the band, as in LTE2300 and NR n40.
_BANDS = (
    *("450", "700", "800", "900", "1800", "2100", "2300", "2600", "3500", "3600"),
    *(f"{word}{band}" for word in ("b", "n", "band") for band in (1, 3, 7, 8, 20, 28, 38, 40, 78)),
)
TECHNOLOGIES |= {word + band: meaning for word, meaning in TECHNOLOGIES.items() for band in _BANDS}
# A carrier shared by LTE and NR is treated as a blank technology, so the rules of both apply.
TECHNOLOGIES |= dict.fromkeys(map(key, ("DSS", "4G/5G", "LTE/NR", "NR/LTE")), "")
OPERATIONS = _words(
    unsynchronised="unsynchronized, unsync, unsynced, async, asynchronous, not synchronised, "
    "not synchronized, non-synchronised, non-synchronized, no sync, usynkronisert, usynk, "
    "ikke synkronisert, osynkroniserad, osynkroniserat, osynk, ej synkroniserad, asynkron, TDD",
    synchronised="synchronized, sync, synch, synced, synchronous, synkronisert, synkroniserad, "
    "synkroniserat, synk, synkron",
    downlink_only="downlink, DL, DL only, SDL, kun nedlink, bare nedlink, nedlink, "
    "endast nedlänk, nedlänk",
    terminal="UE, user equipment, CPE, brukerutstyr",
)
# These words are accepted only under a header such as "sync", where yes and no have a meaning.
YES_OR_NO = _words(
    synchronised="yes, y, true, 1, ja, sann, sant",
    unsynchronised="no, n, false, 0, nei, nej, usann, falskt",
)
