"""What a header speaks of, where it is no name of ours. The words are in suspicious.toml."""

import re
from enum import Enum

from borderfield._base.text import words_of
from borderfield._io.reading.words import expression, patterns, vocabulary_file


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


_TOPICS, _OTHER_THINGS = (
    {
        Topic[name.upper()]: expression(given[part])
        for name, given in vocabulary_file("suspicious")["topics"].items()
    }
    for part in ("words", "unless")
)


def topic_of(header: str) -> Topic | None:
    words = words_of(header)
    if re.search(patterns.record, words):
        return None
    words = re.sub(patterns.aside, "", words)
    if re.search(patterns.uplink, words):
        return None
    topic = next((topic for topic, pattern in _TOPICS.items() if re.search(pattern, words)), None)
    is_angle = topic is not Topic.BEAMWIDTH and re.search(r"\bdeg|angle|vinkel|grader", words)
    if is_angle and re.search("elevation|elevasjon", words):
        topic = Topic.TILT
    elif topic is None and re.search(patterns.mimo, words):
        topic = Topic.TRANSMITTERS
    return None if topic is None or re.search(_OTHER_THINGS[topic], words) else topic
