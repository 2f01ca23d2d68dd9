"""What a header speaks of, in English, Norwegian and Swedish, where it is no name of ours.

The patterns are matched against `text.words_of` a header, which has no capitals and no accents.
Norwegian and Swedish join their words, so a long stem counts inside a word too.
"""

import re
from enum import Enum

from borderfield._base.text import words_of
from borderfield._io.tables.units import TRANSMITTER_WORDS


class Topic(Enum):
    """The value is how a message names it."""

    TILT = "a tilt"
    AZIMUTH = "an azimuth"
    HEIGHT = "an antenna height"
    POWER = "a power"
    GAIN = "a gain"
    TRANSMITTERS = "a number of transmitters"
    BANDWIDTH = "a bandwidth"
    OFFSET = "an offset"
    FREQUENCY = "a frequency"
    BEAMWIDTH = "a beamwidth"
    POSITION = "a position"


# These two are matched against entries, in any case.
NO = r"^(no|n|false|nei|nej|off|av|ingen|usann|falskt?|disabled|unknown|ukjent|okänd)$"
YES = r"^(yes|y|true|ja|j|on|på|sann|sant|enabled|x|ok)$"

PER_TRANSMITTER = rf"(\bper|\bpr|\beach|\bhver|\bvarje) ?({'|'.join(TRANSMITTER_WORDS)})s?\b"
PER_SUBCARRIER = (
    r"\b(per|pr) (re|p?rb|resource|sub ?carrier)\b"
    r"|\b(epre|c?rs|ssb?|sss|pbch|pilot|cpich|ref(erence)? ?sig(nal)?|referan[cs]esignal\w*)\b"
)
PER_POLARISATION = r"\b(per|pr) pol"
# Planning tools give a signal's power over the whole band under these words.
OVER_THE_BAND = r"instantaneous|average"
WHOLE_POWER = r"total|\btot\b|\btrp\b|\bsum\b|samlet|sammanlagd"
RADIATED = r"e ?i ?r ?p|\berp|radiated|stral[td]|stralings?|stralnings?"
# The entry comes on top of what another column gives, or is taken from it.
ADDED = (
    r"additional|\badd\b|\badded|extra|ekstra|offset|delta|\badj|correct|korre[kc]|korriger|boost|"
    r"tillegg|tillagg|ytterlig|forskyv|forskjut|avvik|justering|\berror|deviation|increase|okning"
)
REDUCED = r"reduc|reduks|redukt|back ?off|attenuat|demp|damp|decrease|\bcut\b"
ELECTRICAL = r"elec|elek|remote|fjern|fjarr|\bel\b|\be ?(down)?tilt|\b(a?edt|ret)\b"
MECHANICAL = r"mech|\bmek|\bm ?(down)?tilt|\bmdt\b"
# The entry takes the place of what another column gives, so that 0 is a value like any other.
REPLACING = (
    r"total|\bsum\b|combined|actual|\breal\b|current|measured|planned|\bnew\b|\bny\b|as built|"
    r"faktisk|\bmalt|uppmatt|planlagt|planerad|aktuell|verklig|samlet"
)
LATITUDE = r"\b(lat|latitude?|bredde?grad)\b"
EFFECTIVE = r"effe[ck]tiv|\beff\b|\bheff|\bhaat\b"
ABOVE_SEA = r"\b(m?asl|amsl|msl|moh|m o h|nn ?2000|rh ?2000)\b|\bsea\b|over ?hav|absolut"
ANTENNA = (
    r"antenn|\bant\b|\btx\b|\brad|\bh?agl\b|(above|over|\bo (per )?) ?(ground|terr|bakke|mark)|"
    r"sender|sandar|sector|\b(on|in|i|pa) (mast|tower|tarn|torn)"
)
# An elevation counts upward, where a tilt counts downward.
ELEVATION_ANGLE = r"\belev\w* ?(angle|vinkel|deg|grader)|\b(vert\w*|ho[yj]?de?) ?(angle|vinkel)"
PART_OF_GAIN = r"beam|\bbf\b|array|divers|mimo|strale?form|lobform|element"
NO_RADIO_POWER = (
    r"^(?!.*\b(dbm|dbw|e?i?rp)\b).*"
    r"(supply|supplier|consum|forbruk|forbrukning|batter|backup|mains|cable|\bmeter|feed\b|fuse|"
    r"outage|failure|cabinet|rectifier|solar|saving|control|factor|\b(ac|dc|kva|kwh)\b|company|"
    r"provider|\bline\b|\bplant\b|\bgrid\b|forsyning|abonnem|\balarm|emergency|reserve|behov)"
)
# The height of one of these is not the antenna's, unless the header names that too.
NOT_THE_ANTENNA = rf"^(?!.*({ANTENNA}|{EFFECTIVE})).*" + (
    r"(ground|terr[ae]|\bsite\b|tower|tarn|torn|mast|build|byg[gn]|support|pole|stolpe|roof|\btak|"
    r"pylon|structure|bakke|\bmark|cabinet|shelter|kote|\bdem\b|\bdtm\b)"
)

_SENDERS = r"t[rx]x?s?|transmit\w*|transceivers?|\w*ports?|\w*port[ae]r|branch\w*|chains|paths|pas?"
_SENDERS += r"|amplifiers?|antennas|ants?|antenner|\w*sendere?|\w*sandare|grener|grenar"
COUNTS_TRANSMITTERS = (
    rf"\b(number|num|no|nr|nb|n|antall?)\b.* ({_SENDERS})\b|"
    rf"\b({_SENDERS}) (count|qty|num|number|antall?)\b|"
    r"\b(n|num|antall?)(tx|trx|sendere|sandare)\b|"
    r"\b(transmitters|transceivers|t[rx]x?s|ports|branches|chains|sendere|antenn\w*port[ae]r)\b|"
    r"\btx (antennas|paths)\b|^trx$|"
    r"\bsandare per\b|\bantal\w*(sendere|sandare)"
)
_TOPICS = {
    # The first that fits holds: "Power per TX" is a power, and "Tilt offset" a tilt.
    Topic.BEAMWIDTH: r"beam ?width|hpbw|\b[hv]bw\b|lobe?bredd|[ao]p+ningsvinkel|strale?bredd",
    Topic.TILT: rf"tilt|\b(a?edt|mdt|ret)\b|lutning|hell?ning|inclin|depression|nedvink|"
    rf"(^|\b(ant\w*|tx|e|m|el\w*|me[ck]\w*|total) )dt\b|{ELEVATION_ANGLE}|"
    r"^(additional|electrical|mechanical|elektrisk|mekanisk|elec|mech)( deg\w*| grader)?$",
    Topic.GAIN: r"(?<!a)(?<!bar)gain|forsterkning|forstarkning|vinning|vinst|\bdb[id]\b|"
    r"^beamform\w*( db)?$|directivity",
    Topic.POWER: rf"power(?! amplifiers)|pwr|effekt(?!iv)|{RADIATED}|"
    r"\b(trp|epre|pmax|ptx|txw|dbm|dbw|watts?)\b|boost",
    Topic.AZIMUTH: r"a[sz]imut|\bazi?m?\d?\b|bearing|baring|retning|riktning|direction|"
    r"orient|heading|\bdir\b|boresight|pointing",
    Topic.HEIGHT: r"height|ho[ye]+de|hogde|hoe?jd|\b(hgt|h?agl|heff|haat)\b|rad ?cent|"
    r"\b(ant\w*|tx) (ht|cent(re|er) ?line)\b",
    Topic.BANDWIDTH: r"band ?width|ba+ndbre|kanalbredd|channel width|\b(ch)?bw\b|^emis+[ij]on",
    Topic.TRANSMITTERS: COUNTS_TRANSMITTERS,
    Topic.OFFSET: r"offset|forskyv|forskjut|displace|\bd[xyz]\b",
    Topic.FREQUENCY: r"fre?q|frekv|arfcn|\b(bands?|baand|channel|kanal|carriers?|[mg]hz)\b|"
    r"^(system|layer)$",
    Topic.POSITION: rf"{LATITUDE}|\b(lon|lng|long|longitude?|l[ae]ngde?grad)\b",
}
# These tell the number of transmitters in passing, as "MIMO" does with 4x4.
MIMO = r"mimo|\btx ?(per )?rx|\b(tx|antenna|trx) (config\w*|mode)"

# A header that ends in one of these keeps a record about a quantity, and not the quantity.
_RECORD = (
    r"\b(by|av|user|id|name|ref|source|vendor|model|serial|owner|class|version|file|method)$|"
    r"((?<!up)(?<!candi)date|dato|datum|time|stamp|status|type|typ|navn|namn|kilde|kalla|"
    r"comments?|kommentar(er)?|merknad|notes?|remarks?|ad+resse?|accuracy|reference|units?|"
    r"enhet)$|^(date|dato|datum|comment|kommentar)\b"
)
# The receiving side, and the terminals.
UPLINK = r"\b(ul|ue|tma|lna|pusch|pucch|prach|rsrp|rssi|noise)\b|uplink|opplink|upplank|recep|"
UPLINK += r"receiv|mottak|mottag|(?<!tx )(?<!tx per )\bq?rx\b|terminal|threshold"
# These words say more about a quantity, and do not make it another, as in "EIRP incl. TMA".
_ASIDE = r"(?<=\w) (in[ck]l\w*|e[xk]s?[ck]l\w*|with|without|after|before|med|uten|utan|at)\b.*|"
_ASIDE += r"\b(dl (per |and )?ul|ul (per |and )?dl)\b"
_OTHER_THINGS = {
    Topic.BEAMWIDTH: r"\blink|microwave",
    Topic.POSITION: r"\b(min|sec|sek|far|end|remote|link|nearest|border|hemi\w*)\b|"
    r"neighb|nabo|grann",
    Topic.TILT: r"\b(step|resolution)\b|. motor\b|polari|anslutning|avslutning|tilslutning",
    Topic.GAIN: r"capacity|\b(crs|pd[sc]ch)\b",
    Topic.POWER: rf"{NO_RADIO_POWER}|\bp ?max (serving|own)",
    Topic.AZIMUTH: r"\b(link|wind|duplex|traffic|road|load|driving)\b|inn?r[ei]k?tning|forretning",
    Topic.HEIGHT: rf"{ABOVE_SEA}|{NOT_THE_ANTENNA}|"
    r"\b(mm|dimension|size|length|physical|clutter|tree)\b",
    Topic.BANDWIDTH: r"backhaul|transport|[mg]b(it|ps)|\b(bwp|ssb|part|guard|licen\w+|total)\b|"
    r"\bmeas\b",
    Topic.TRANSMITTERS: r"ethernet|fibre|fiber|cpri|\b(report|support|transport|import|export)",
    Topic.OFFSET: r"\b(time|utc|gmt|frame|slot|symbol|ssb|point a|pci|ho|a[1-6]|q|cio|k|ms|us)\b|"
    r"individual|\ba[1-6]offset|handover|reselect|qoffset|\btid|carrier|freq|frekv|\b[km]hz\b|bias",
    # These are the frequencies that equipment or a licence covers, or those of other cells.
    Topic.FREQUENCY: r"antenn|licen|lisens|tillat|tillst|support|capab|range|\b(min|max)|neighb|"
    r"nabo|grann|backhaul|\blink|microwave|\bsite\b",
}


def topic_of(header: str) -> Topic | None:
    words = words_of(header)
    if re.search(_RECORD, words):
        return None
    words = re.sub(_ASIDE, "", words)
    if re.search(UPLINK, words):
        return None
    topic = next((topic for topic, pattern in _TOPICS.items() if re.search(pattern, words)), None)
    is_angle = topic is not Topic.BEAMWIDTH and re.search(r"\bdeg|angle|vinkel|grader", words)
    if is_angle and re.search("elevation|elevasjon", words):
        topic = Topic.TILT
    elif topic is None and re.search(MIMO, words):
        topic = Topic.TRANSMITTERS
    return None if topic is None or re.search(_OTHER_THINGS[topic], words) else topic
