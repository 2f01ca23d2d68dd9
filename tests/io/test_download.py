"""Downloads from mirrors and through proxies that misbehave, all on loopback."""

import os
import select
import signal
import socket
import socketserver
import ssl
import subprocess
import sys
import threading
import time

import pytest
import trustme

import borderfield
from borderfield import InputError
from borderfield._io.terrain import download
from mirror import CELLS, OWN_TILE, ROWS, Mirror, assert_as_expected, tile_name, write_bucket
from terrain_support import hills, north_up, write_ground


@pytest.fixture(scope="module")
def expected(bucket):
    return borderfield.check(CELLS, bucket)


@pytest.fixture
def serve(bucket, cache, monkeypatch):
    """Starts a mirror, and names it."""
    servers = []

    def start(folder=bucket, **options):
        servers.append(Mirror(folder, **options))
        monkeypatch.setenv("BORDERFIELD_COPERNICUS_URL", servers[-1].url)
        return servers[-1]

    monkeypatch.setattr(download, "_PAUSES_S", (0, 0))
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE", "SSL_CERT_DIR"):
        monkeypatch.delenv(name, raising=False)
    yield start
    for server in servers:
        server.stop()


def test_a_tile_that_decodes_but_fails_its_checksum_is_not_kept(serve, expected, cache, tmp_path):
    place = north_up(12 - 1 / ROWS, 64 + 0.5 / ROWS, 2 / ROWS, 1 / ROWS)
    profile = {"compress": "deflate", "tiled": True}
    path = write_ground(tmp_path / "a.tif", hills, 4326, place, (ROWS, ROWS // 2), **profile)
    spoilt = path.read_bytes()[:-1] + bytes([path.read_bytes()[-1] ^ 1])
    mirror = serve()
    mirror.faults[OWN_TILE] = [lambda handler, _: handler.answer(spoilt)] * 3
    with pytest.raises(InputError, match=f"{OWN_TILE}: what came is .*damaged"):
        borderfield.check(CELLS, "copernicus", threads=1)
    assert not list(cache.rglob(OWN_TILE))
    assert_as_expected(expected)


def test_each_mirror_has_downloads_of_its_own(serve, expected, tmp_path):
    other = write_bucket(tmp_path, ground=lambda lon, lat: hills(lon, lat) / 2)
    serve(other)
    assert not borderfield.check(CELLS, "copernicus").equals(expected)
    serve()
    assert_as_expected(expected)


def first_lines(length):
    return lambda handler, content: handler.answer(b"".join(content.splitlines(True)[:20]), length)


def test_a_list_without_a_length_is_asked_for_twice(serve, expected):
    serve().faults["tileList.txt"] = [first_lines(0)]
    assert_as_expected(expected)


def test_a_list_without_a_length_is_not_the_last_word(serve, expected):
    mirror = serve()
    mirror.faults["tileList.txt"] = [first_lines(0), first_lines(0), 503]
    for _ in range(2):
        assert set(borderfield.check(CELLS, "copernicus")["verdict"]) == {"error"}
    assert_as_expected(expected)
    mirror.asked.clear()
    assert_as_expected(expected)
    assert mirror.asked == []


def test_a_list_is_renewed_daily_and_never_shrinks(serve, expected, monkeypatch):
    mirror, started_s = serve(), time.time()
    mirror.faults["tileList.txt"] = [first_lines(None)]
    assert set(borderfield.check(CELLS, "copernicus")["verdict"]) == {"error"}
    for days, faults in enumerate(([], [first_lines(None)], [503] * 9), start=1):
        monkeypatch.setattr(time, "time", lambda days=days: started_s + days * 25 * 3600)
        mirror.faults["tileList.txt"], before = faults, mirror.asked.count("/tileList.txt")
        assert_as_expected(expected)
        assert_as_expected(expected)
        assert mirror.asked.count("/tileList.txt") == before + 1


def drip(start, each):
    def fault(handler, content):
        handler.wfile.write(start)
        for _ in range(150):
            if not handler.server.stopping.wait(0.02):
                handler.wfile.write(each)

    return fault


@pytest.mark.parametrize(
    "fault",
    [
        drip(b"HTTP/1.0 200 OK\r\nContent-Length: 99999\r\n\r\n", b"x"),
        drip(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n", b"1\r\nx\r\n"),
        drip(b"HTTP/1.0 200 OK\r\nServer: ", b"x"),
    ],
    ids=["body", "chunks", "header"],
)
def test_a_mirror_that_drips_is_given_up(serve, monkeypatch, fault):
    serve().faults["tileList.txt"] = [fault]
    monkeypatch.setattr(download, "_TIMEOUTS_S", (0.5, 0.5))
    monkeypatch.setattr(download, "_PAUSES_S", ())
    with pytest.raises(InputError, match="sent under 16 kB"):
        borderfield.check(CELLS, "copernicus")


# The downloads never time out, so only Ctrl-C can end these.
STALLING = """
import sys, numpy as np, pandas as pd, borderfield
from borderfield._io.terrain import download
download._TIMEOUTS_S = (999, 999)
lat = np.repeat([61.4, 65.4] if sys.argv[2] == "apart" else [63.4, 63.41], 20_000)
terrain = borderfield.Terrain("copernicus")
try:
    if sys.argv[1] == "links":
        borderfield.links(lat, 12.4, lat, 12.45, ha_m=30, h2_m=3, terrain=terrain, threads=2)
    else:
        site = {"height_m": 30, "frequency_mhz": 2350, "bandwidth_mhz": 20, "eirp_dbm": 60}
        cells = pd.DataFrame({"cell_id": ["a", "b"], "lat": lat[[0, -1]], "lon": 12.4, **site})
        borderfield.check(cells, terrain, threads=2)
except KeyboardInterrupt:
    sys.exit(42)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("call", ["check", "links"])
@pytest.mark.parametrize(
    ("sites", "stalled"), [("together", [63]), ("apart", [61, 65]), ("apart", [65])]
)
def test_ctrl_c_ends_a_stalled_download_on_any_thread(serve, call, sites, stalled):
    mirror, waiting = serve(), threading.Semaphore(0)

    def stall(handler, content):
        waiting.release()
        handler.server.stopping.wait()

    mirror.faults.update({f"{tile_name(lat, 12)}.tif": [stall] * 9 for lat in stalled})
    with subprocess.Popen([sys.executable, "-c", STALLING, call, sites]) as process:
        try:
            assert waiting.acquire(timeout=120)
            time.sleep(0.7)  # The other thread gets to its own wait.
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 42
        finally:
            process.kill()


@pytest.fixture
def authority(serve, tmp_path):
    """The file of a company's root certificate, by which the mirror is signed."""
    root, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    root.issue_cert("127.0.0.1").configure_cert(context)
    root.cert_pem.write_to_path(tmp_path / "root.pem")
    serve(tls=context)
    return str(tmp_path / "root.pem")


def test_an_unknown_certificate_is_named_as_the_cause(authority):
    with pytest.raises(InputError, match=r"certificate is not trusted .*REQUESTS_CA_BUNDLE\. Ch"):
        borderfield.check(CELLS, "copernicus")


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_a_certificate_of_the_system_or_the_user_is_trusted(
    authority, expected, monkeypatch, variable
):
    if variable == "SSL_CERT_FILE" and sys.platform != "linux":
        pytest.skip("only on Linux does this name the system's store")
    monkeypatch.setenv(variable, authority)
    assert_as_expected(expected)


def test_a_bundle_that_is_not_there(authority, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", authority + ".gone")
    with pytest.raises(InputError, match=r"cannot download .*root\.pem\.gone"):
        borderfield.check(CELLS, "copernicus")


class Socks(socketserver.BaseRequestHandler):
    """SOCKS 5, to ports of this machine."""

    def handle(self):
        self.request.recv(99)
        self.request.sendall(b"\5\0")
        port = int.from_bytes(self.request.recv(99)[-2:])
        self.server.ports.append(port)
        with socket.create_connection(("127.0.0.1", port)) as onward:
            self.request.sendall(b"\5\0\0\1" + bytes(6))
            other = {self.request: onward, onward: self.request}
            while part := (ready := select.select(other, [], [])[0][0]).recv(1 << 16):
                other[ready].sendall(part)


def test_a_socks_proxy_is_used_and_named_when_it_is_down(serve, expected, monkeypatch):
    mirror = serve()
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Socks) as proxy:
        proxy.ports = []
        threading.Thread(target=proxy.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("all_proxy", f"socks5://127.0.0.1:{proxy.server_address[1]}")
        try:
            assert_as_expected(expected)
        finally:
            proxy.shutdown()
    assert proxy.ports == [mirror.server_port] * len(mirror.asked)
    serve()
    with pytest.raises(InputError, match="the SOCKS proxy cannot be reached"):
        borderfield.check(CELLS, "copernicus")
    monkeypatch.setenv("all_proxy", os.environ["all_proxy"].replace("socks5", "socks"))  # noqa: SIM112
    with pytest.raises(InputError, match=r"the proxy's address is not valid.*socks5://"):
        borderfield.check(CELLS, "copernicus")


def test_the_draft_of_a_killed_download_is_removed(serve, expected, cache):
    serve()
    borderfield.Terrain("copernicus")
    draft = next(cache.rglob("tileList.txt")).with_name(".0123.tif")
    draft.touch()
    os.utime(draft, (1e9, 1e9))
    assert_as_expected(expected)
    assert not draft.exists()
