"""The columns of a cells file, in English, Norwegian and Swedish."""

from borderfield._io.cells import topics
from borderfield._io.cells.ids import SECTOR_NAMES, SITE_NAMES
from borderfield._io.tables.headers import Field
from borderfield._io.tables.position_fields import POSITION_FIELDS
from borderfield._io.tables.units import (
    ANGLES,
    DBI_OR_DBD,
    DECIBEL,
    DECIBELS,
    DEGREE,
    FREQUENCIES,
    GAINS,
    HEIGHTS,
    MEGAHERTZ,
    METRE,
    NUMBER,
    POWERS,
    TILTS,
)
from borderfield._model.ranges import PLAUSIBLE

_CHANNELS = (1000, 3e6)
_ABOVE_GROUND = r"agl|(above|over)(ground(level)?|terrain|terreng|bakken?|mark(en)?)"
_POWER_FILLER = r"^(maximum|max|maks|peak|total|carrier)"
_TILT_FILLER = r"^(antenna|antenne|antenn|ant|sector|remote)|angle|vinkel"
_PART_OF_POWER = (
    f"{topics.PER_SUBCARRIER}|{topics.ADDED}|{topics.REDUCED}|{topics.PER_POLARISATION}"
)
# A frequency with one of these words is not the centre of the downlink.
_NOT_THE_CENTRE = (
    r"start|stop|slut|\b(end|from|to|fra|fran|till?|min|max|ul|rx)\b|low|upper|high|edge|nedre|"
    r"ovre|uplink|band|offset|spacing"
)
_ELECTRICAL_TILTS = (
    "electrical tilt, electrical downtilt, electric tilt, elec tilt, el tilt, e tilt, edt, "
    "elektrisk tilt, elektrisk nedtilt, elektrisk lutning, elektrisk helning, tilt electrical"
)
_BLOCKS = dict.fromkeys(["rb", "rbs", "prb", "prbs", "resourceblocks"], NUMBER)


def _edge(name: str, words: str) -> Field:
    stems = ("frequency", "freq", "frekvens", "f", "edge", "band edge", "bandkant")
    names = [f"{word} {stem}, {stem} {word}" for word in words.split() for stem in stems]
    return Field(name, ", ".join(names), "", MEGAHERTZ, FREQUENCIES, filler="^(dl|tx)|limit")


def _tilt(kind: str, names: str, vague_names: str, like: str) -> Field:
    return Field(
        f"{kind}_tilt_deg",
        names,
        vague_names,
        DEGREE,
        TILTS,
        PLAUSIBLE[f"{kind}_tilt_deg"],
        _TILT_FILLER,
        rivals_are_doubts=True,
        unlike=rf"{topics.ADDED}|\bup|^(?!.*({like}))",
    )


CELL_FIELDS = (
    Field(
        "cell_id",
        "cell id, celle id, cell name, cellenavn, cellnamn, cell, celle, cell identity, "
        "transmitter, transmitter id, transmitter name, tx id, sector id, sektor id, sector name",
        f"id, name, navn, namn, sender, sändare, {SITE_NAMES}, {SECTOR_NAMES}",
        is_label=True,
        may_be_set=False,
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
        rivals_are_doubts=True,
        like=r"height|hoyde|hojd|\bagl\b",
        unlike=f"{topics.ABOVE_SEA}|{topics.ADDED}|{topics.EFFECTIVE}|{topics.NOT_THE_ANTENNA}",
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
        rivals_are_doubts=True,
        like=r"fre?q|frekv",
        unlike=_NOT_THE_CENTRE,
    ),
    _edge("lower_edge_mhz", "start lower low min lowest from fra från nedre undre lägsta laveste"),
    _edge("upper_edge_mhz", "stop end upper high max highest to til till øvre stopp slutt slut"),
    Field(
        "carrier",
        "carrier, carrier name, bærer, bærebølge, bärvåg, bärare, carrier description",
        is_label=True,
    ),
    Field(
        "band",
        "frequency band, band, freq band, operating band, lte band, nr band, band name, "
        "frekvensbånd, frekvensband, freq band indicator",
        is_label=True,
    ),
    Field("earfcn", "earfcn, dl earfcn, earfcn dl, lte earfcn", unit=NUMBER, usual=_CHANNELS),
    Field(
        "nr_arfcn",
        "nr arfcn, dl nr arfcn, nr arfcn dl, narfcn, arfcn nr",
        unit=NUMBER,
        usual=_CHANNELS,
    ),
    Field(
        "arfcn",
        "arfcn, arfcn dl, dl arfcn",
        "channel number, channel no, channel nr, channel index, kanalnummer, kanal nr",
        NUMBER,
        usual=_CHANNELS,
        like=r"arfcn|channel|kanal",
        unlike=r"\b(ul|uplink)\b",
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
        rivals_are_doubts=True,
        like=r"\bbw\b",
        unlike=r"\b(ul|n?p?rbs?|[hv]|beam|total|licen\w+)\b|uplink|backhaul|beam ?width",
    ),
    Field(
        "resource_blocks",
        "resource blocks, rb, rbs, prb, prbs, n rb, n prb, ressursblokker, resursblock, "
        "bandwidth rb, bandwidth rbs, bandwidth prb, bandwidth prbs, bw rb, bw prb, "
        "bandwidth resource blocks, båndbredde rb, bandbredd rb, båndbredde prb, bandbredd prb",
        "",
        NUMBER,
        _BLOCKS,
        filler=r"^(dl|downlink)|dl$|^(numberof|noof|num|antall?)",
    ),
    # A power's range is checked later, once it has become the e.i.r.p. of the whole carrier.
    Field(
        "eirp_dbm",
        "eirp, eirp power, effekt eirp, power eirp",
        units=POWERS,
        usual=PLAUSIBLE["eirp_dbm"],
        filler=_POWER_FILLER,
        rivals_are_doubts=True,
        like="e ?i ?r ?p",
        unlike=f"{_PART_OF_POWER}|^(?!.*e ?i ?r ?p)",
    ),
    Field(
        "erp_dbm",
        "erp, erp power, effekt erp, power erp",
        units=POWERS,
        usual=PLAUSIBLE["eirp_dbm"],
        filler=_POWER_FILLER,
        rivals_are_doubts=True,
        like=r"\berp",
        unlike=rf"{_PART_OF_POWER}|^(?!.*\berp)",
    ),
    Field(
        "trp_dbm",
        "trp, total radiated power, total utstrålt effekt, total utstrålad effekt",
        units=POWERS,
        usual=PLAUSIBLE["eirp_dbm"],
        filler=_POWER_FILLER,
        rivals_are_doubts=True,
        like=r"\btrp",
        unlike=rf"{_PART_OF_POWER}|^(?!.*\btrp)",
    ),
    Field(
        "tx_power_dbm",
        "tx power, max power, maximum power, max tx power, transmit power, transmitter power, "
        "output power, amplifier power, pa power, conducted power, sendereffekt, sendeeffekt, "
        "utgangseffekt, sändareffekt, sändeffekt, uteffekt, maks effekt, max effekt, "
        "total tx power, total transmit power, total conducted power, total output power",
        "power, pwr, effekt",
        units=POWERS,
        usual=PLAUSIBLE["eirp_dbm"],
        rivals_are_doubts=True,
        like=r"power|pwr|effekt(?!iv)",
        unlike=f"{_PART_OF_POWER}|{topics.RADIATED}|{topics.NO_RADIO_POWER}",
    ),
    Field(
        "transmitter_count",
        "number of transmitters, transmitters, number of tx, no of tx, num tx, n tx, tx count, "
        "number of trx, trx count, tx ports, antenna ports, number of ports, ports, branches, "
        "tx branches, number of branches, number of tx ports, number of antenna ports, "
        "number of transmission antenna ports, number of transmission antennas, no of tx antennas, "
        "antall sendere, antall tx, antall porter, antal sändare, antal tx, antal portar",
        "",
        NUMBER,
        plausible=(1, 1024),
        filler=r"(per|pr)(sector|sektor|cell|celle)$",
        rivals_are_doubts=True,
        like=f"{topics.COUNTS_TRANSMITTERS}|{topics.MIMO}",
        unlike=r"rece[pi]|^rx|of rx",
        takes_text=True,
    ),
    Field(
        "antenna_gain_dbi",
        "antenna gain, ant gain, gain, antenneforsterkning, antennevinning, antennegevinst, "
        "forsterkning, antennförstärkning, antennvinst, förstärkning",
        "",
        DBI_OR_DBD,
        GAINS,
        (-10, 45),
        rivals_are_doubts=True,
        like=r"gain|\bdb[id]\b",
        unlike=rf"{topics.ADDED}|{topics.PART_OF_GAIN}|\b(rx|ul|tma)\b",
    ),
    Field(
        "beamforming_gain_db",
        "beamforming gain, bf gain, array gain, beamforming forsterkning, "
        "stråleformingsgevinst, stråleformingsforsterkning, lobformningsvinst, "
        "lobformningsförstärkning, strålformningsvinst, strålformningsförstärkning",
        "",
        DECIBEL,
        DECIBELS,
        (0, 30),
        rivals_are_doubts=True,
    ),
    # It is added to any form of the power. Only a flag or this very header puts a column here.
    Field("extra_gain_db", unit=DECIBEL, units=DECIBELS, plausible=(-40, 40), unlike="."),
    Field(
        "feeder_loss_db",
        "feeder loss, feeder losses, cable loss, cable losses, transmission loss, "
        "transmission losses, kabeltap, matetap, matertap, kabelförlust, kabelförluster, "
        "matarförlust, kabeldämpning, kabeldemping",
        "loss, losses, total losses, tap, förlust, förluster",
        DECIBEL,
        DECIBELS,
        (0, 30),
        rivals_are_doubts=True,
        unlike=rf"{topics.UPLINK}|\bper\b|\b(path|body|building|return)\b",
    ),
    Field(
        "azimuth_deg",
        "azimuth, azimut, asimut, azi, az, antenna azimuth, antenneretning, antennriktning",
        "bearing, direction, retning, riktning, bäring",
        DEGREE,
        ANGLES,
        PLAUSIBLE["azimuth_deg"],
        rivals_are_doubts=True,
        unlike=f"{topics.ADDED}|width",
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
        rivals_are_doubts=True,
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
        rivals_are_doubts=True,
    ),
    _tilt(
        "electrical",
        _ELECTRICAL_TILTS,
        "ret",
        topics.ELECTRICAL,
    ),
    _tilt(
        "mechanical",
        "mechanical tilt, mechanical downtilt, mech tilt, mech downtilt, mek tilt, m tilt, mdt, "
        "mekanisk tilt, mekanisk nedtilt, mekanisk lutning, mekanisk helning, tilt mechanical",
        "",
        topics.MECHANICAL,
    ),
    Field(
        "additional_tilt_deg",
        ", ".join(
            f"{added} {tilt}"
            for added in ("additional", "add", "extra", "ekstra", "ytterligare", "tillegg")
            for tilt in _ELECTRICAL_TILTS.split(",")
        ),
        "",
        DEGREE,
        TILTS,
        PLAUSIBLE["additional_tilt_deg"],
        _TILT_FILLER,
        rivals_are_doubts=True,
        unlike=f"^(?!.*({topics.ADDED}))|^(?!.*({topics.ELECTRICAL}))",
    ),
    # Only this very header, or a flag, restricts an array's steering.
    Field(
        "min_beam_tilt_deg",
        unit=DEGREE,
        units=ANGLES,
        plausible=PLAUSIBLE["min_beam_tilt_deg"],
        unlike=".",
    ),
    # A bare "tilt" may be electrical or mechanical. It is never read, and so is a doubt.
    Field("tilt", "tilt, downtilt, total tilt, nedtilt, lutning, helning", "", DEGREE, ANGLES),
    Field(
        "antenna",
        "antenna, antenne, antenn, antenna pattern, antenna file, pattern, pattern file, "
        "antennediagram, antenndiagram, antennefil, antennfil",
        "antenna name, antenna model, antenna type, antennetype, antenntyp, antennemodell, "
        "antennmodell",
        # Any other word beside "antenna" names something about it.
        unlike=r"^(?!.*(patter|diagram|fil|model|typ|na[mv]))(\w+ \w|\w{10})",
    ),
    Field(
        "effective_height_m",
        "effective height, effective antenna height, eff height, heff, haat, effektiv høyde, "
        "effektiv antennehøyde, effektiv höjd, effektiv antennhöjd",
        "",
        METRE,
        HEIGHTS,
        PLAUSIBLE["effective_height_m"],
        rivals_are_doubts=True,
        unlike=topics.ADDED,
    ),
    Field("ground_m", unit=METRE, units=HEIGHTS, plausible=(-450, 9000), unlike="."),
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
    Field("active", "active, is active, aktiv, on air, in service, i drift", is_label=True),
)
