"""Fetching one file over HTTP, whole or not at all.

A socket cannot be stopped from another thread, and a server may feed it for ever. So a thread of
its own receives the file, while the caller keeps the time and is free to leave.
"""

import logging
import re
import threading
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, TypeVar

import requests

from borderfield._base.errors import InputError
from borderfield._io.terrain.connection import diagnose, new_session

Result = TypeVar("Result")

# To connect, and then for each part.
_TIMEOUTS_S = (10.0, 20.0)
_PART_BYTES = 16_000
_PAUSES_S = (0.5, 1.0, 3.0)
_BETWEEN_CHECKS_S = 0.05
_WORTH_RETRYING = (408, 425, 429, 500, 502, 503, 504)
_LARGEST_BYTES = 200_000_000

log = logging.getLogger("borderfield")


class Unusable(Exception):
    """What came is not what was asked for. Another try may do better."""


class Received(NamedTuple):
    content: bytes
    has_length: bool  # Unless the server stated its length, it may have been cut off unseen.


def download(
    url: str,
    accept: Callable[[Received], Result],
    advice: str,
    meanwhile: Callable[[], None] = lambda: None,
    *,
    retry: bool = True,
) -> Result:
    """What `accept` makes of the file. It raises Unusable for content that it will not have.

    `meanwhile` is called often, and may raise to stop the download.
    """
    tries = 0
    while True:
        tries += 1
        try:
            return accept(_received(url, meanwhile))
        except requests.HTTPError as error:
            status = error.response.status_code
            cause = f"the server answered {status} {error.response.reason}"
            may_pass = status in _WORTH_RETRYING
        except Unusable as error:
            cause, may_pass = str(error), True
        except InputError:
            raise
        except (OSError, ValueError) as error:
            cause, may_pass = diagnose(error, url)
        if not (may_pass and retry) or tries > len(_PAUSES_S):
            shown = re.sub("//[^/]*@", "//", url)  # A mirror's address may hold a password.
            after = f", after {tries} tries" if tries > 1 else ""
            raise InputError(f"cannot download {shown}: {cause}{after}. {advice}")
        for _ in range(round(_PAUSES_S[tries - 1] / _BETWEEN_CHECKS_S)):
            meanwhile()
            time.sleep(_BETWEEN_CHECKS_S)


def _received(url: str, meanwhile: Callable[[], None]) -> Received:
    arrivals: SimpleQueue[Any] = SimpleQueue()
    is_left = threading.Event()

    def arrival(timeout_s: float) -> Any:
        due_s = time.monotonic() + timeout_s
        while time.monotonic() < due_s:
            meanwhile()
            try:
                found = arrivals.get(timeout=_BETWEEN_CHECKS_S)
            except Empty:
                continue
            if isinstance(found, Exception):
                raise found
            return found
        raise Unusable(
            f"the server did not answer in time, or sent under {_PART_BYTES // 1000} kB "
            f"in {timeout_s:g} s"
        )

    name, content, total = url.rpartition("/")[2], bytearray(), None
    threading.Thread(target=_receive, args=[url, arrivals.put, is_left], daemon=True).start()
    try:
        total = arrival(sum(_TIMEOUTS_S))
        log.info("Downloading %s", name, extra={"download": (name, 0, total)})
        try:
            while part := arrival(_TIMEOUTS_S[1]):
                content += part
                if len(content) > _LARGEST_BYTES:
                    raise Unusable(f"it is larger than {_LARGEST_BYTES // 10**6} MB")
                log.debug("", extra={"download": (name, len(content), total)})
        finally:
            log.debug("", extra={"download": (name, None, total)})
    finally:
        is_left.set()
    return Received(bytes(content), total is not None)


def _receive(url: str, hand_over: Callable[[Any], None], is_left: threading.Event) -> None:
    """Hands over the stated length, each part, and an empty one; or else an exception."""
    try:
        with (
            new_session() as session,
            session.get(url, stream=True, timeout=_TIMEOUTS_S) as response,
        ):
            response.raise_for_status()
            if response.status_code != requests.codes.ok:
                raise Unusable(f"the server answered {response.status_code} {response.reason}")
            stated = response.headers.get("Content-Length", "")
            hand_over(int(stated) if stated.isdecimal() else None)
            # A chunked answer comes in the server's own parts, however small they are.
            gathered = bytearray()
            for part in response.iter_content(_PART_BYTES):
                if is_left.is_set():
                    return
                gathered += part
                if len(gathered) >= _PART_BYTES:
                    hand_over(gathered)
                    gathered = bytearray()
        hand_over(gathered)
        hand_over(b"")
    except Exception as error:
        hand_over(error)
