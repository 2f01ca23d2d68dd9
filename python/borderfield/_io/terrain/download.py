"""Fetching one file over HTTP, whole or not at all."""

import logging
import re
import time
from collections.abc import Callable
from typing import TypeVar

import requests

from borderfield._base.errors import InputError
from borderfield._base.version import __version__

Result = TypeVar("Result")

# To connect, and then between one byte and the next.
_TIMEOUTS_S = (10.0, 20.0)
_PAUSES_S = (0.5, 1.0, 3.0)
_WORTH_RETRYING = (408, 425, 429, 500, 502, 503, 504)
_LARGEST_BYTES = 200_000_000
_PART_BYTES = 1 << 18

log = logging.getLogger("borderfield")


class Unusable(Exception):
    """What came is not what was asked for. Another try may do better."""


def download(url: str, accept: Callable[[bytes], Result], advice: str) -> Result:
    """What `accept` makes of the file. It raises Unusable for content that it will not have."""
    tries = 0
    while True:
        tries += 1
        try:
            return accept(_content(url))
        except requests.HTTPError as error:
            status = error.response.status_code
            cause = f"the server answered {status} {error.response.reason}"
            may_pass = status in _WORTH_RETRYING
        except (requests.RequestException, Unusable) as error:
            cause, may_pass = _cause_of(error), not isinstance(error, ValueError)
        if not may_pass or tries > len(_PAUSES_S):
            shown = re.sub("//[^/]*@", "//", url)  # A mirror's address may hold a password.
            after = f", after {tries} tries" if tries > 1 else ""
            raise InputError(f"cannot download {shown}: {cause}{after}. {advice}")
        time.sleep(_PAUSES_S[tries - 1])


def _content(url: str) -> bytes:
    name, content = url.rpartition("/")[2], bytearray()
    headers = {"User-Agent": f"borderfield/{__version__}"}
    with requests.get(url, headers=headers, stream=True, timeout=_TIMEOUTS_S) as response:
        response.raise_for_status()
        if response.status_code != requests.codes.ok:
            raise Unusable(f"the server answered {response.status_code} {response.reason}")
        stated = response.headers.get("Content-Length", "")
        total = int(stated) if stated.isdecimal() else None
        log.info("Downloading %s", name, extra={"download": (name, 0, total)})
        try:
            for part in response.iter_content(_PART_BYTES):
                content += part
                if len(content) > _LARGEST_BYTES:
                    raise Unusable(f"it is larger than {_LARGEST_BYTES // 10**6} MB")
                log.debug("", extra={"download": (name, len(content), total)})
        finally:
            log.debug("", extra={"download": (name, None, total)})
    return bytes(content)


def _cause_of(error: Exception) -> str:
    if isinstance(error, Unusable):
        return str(error)
    # A silence in the middle of a file comes as a ConnectionError.
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return "the server did not answer in time"
    for kind, cause in (
        (requests.exceptions.ProxyError, "the proxy cannot be reached, or refused it"),
        (requests.exceptions.SSLError, "no secure connection could be made"),
        (requests.exceptions.ChunkedEncodingError, "the download was cut off"),
        (requests.ConnectionError, "the server cannot be reached"),
        (ValueError, "that is not an http or https address"),
    ):
        if isinstance(error, kind):
            return cause
    return f"the request failed ({type(error).__name__})"
