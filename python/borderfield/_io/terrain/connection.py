"""The way to a server: by the user's proxy and the system's certificates. And why it failed."""

import ssl
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

import requests
import truststore
from requests.adapters import HTTPAdapter
from requests.utils import get_environ_proxies, select_proxy

from borderfield._base.version import __version__

_PROXY_SCHEMES = ("http", "https", "socks4", "socks4a", "socks5", "socks5h")


class _SystemTrust(HTTPAdapter):
    """It trusts the system's certificates, besides those that requests is told of or comes with."""

    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        self._context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        super().init_poolmanager(*arguments, **options, ssl_context=self._context)

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        if proxy.lower().startswith("https"):
            options["proxy_ssl_context"] = self._context
        return super().proxy_manager_for(proxy, **options, ssl_context=self._context)


def new_session() -> requests.Session:
    session = requests.Session()
    session.headers["User-Agent"] = f"borderfield/{__version__}"
    session.mount("https://", _SystemTrust())
    return session


def diagnose(error: Exception, url: str) -> tuple[str, bool]:
    """Why a request failed, and whether another try could pass."""
    for cause in _chain(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f"its certificate is not trusted ({getattr(cause, 'verify_message', cause)}). "
                "Behind a proxy that inspects TLS, add the proxy's root certificate to the "
                "system's store, or name a file of it in REQUESTS_CA_BUNDLE"
            ), False
    if not isinstance(error, requests.RequestException | ValueError):
        return str(error), False  # REQUESTS_CA_BUNDLE names no file, for example.
    if isinstance(error, ValueError):
        if urlsplit(url).scheme not in ("http", "https") or not _proxy_for(url):
            return "that is not an http or https address", False
        schemes = ", ".join(f"{scheme}://" for scheme in _PROXY_SCHEMES)
        return f"the proxy's address is not valid; it must start with one of {schemes}", False
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy cannot be reached, or refused it", True
    # A silence in the middle of a file comes as a ConnectionError.
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return "the server did not answer in time", True
    is_socks = _proxy_for(url).lower().startswith("socks")
    for kind, words in (
        (requests.exceptions.SSLError, "no secure connection could be made"),
        (requests.exceptions.ChunkedEncodingError, "the download was cut off"),
        (
            requests.ConnectionError,
            "the SOCKS proxy cannot be reached, or cannot reach the server"
            if is_socks
            else "the server cannot be reached",
        ),
    ):
        if isinstance(error, kind):
            return words, True
    return f"the request failed ({type(error).__name__})", True


def _proxy_for(url: str) -> str:
    try:
        return select_proxy(url, get_environ_proxies(url)) or ""
    except ValueError:
        return ""


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
