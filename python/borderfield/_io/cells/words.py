"""The words that a table may have for a country, a technology and a kind of operation."""

from borderfield._base.text import key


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


def is_no(entry: str) -> bool:
    return YES_OR_NO.get(key(entry)) == "unsynchronised" or key(entry) in ("off", "inactive", "f")
