"""A mirror of the Copernicus DEM on loopback, with small tiles and any fault that a test wants."""

import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pandas as pd

import borderfield
from grid_support import cells_at
from terrain_support import hills, north_up, write_ground

ROWS = 120


def tile_name(lat, lon, code=30):
    return f"Copernicus_DSM_COG_{code}_N{lat:02}_00_E{lon:03}_00_DEM"


CELLS = cells_at([63.4, 63.6], [12.4, 12.3], eirp_dbm=[45, 20])
OWN_TILE = f"{tile_name(63, 12)}.tif"


def assert_as_expected(expected):
    pd.testing.assert_frame_equal(borderfield.check(CELLS, "copernicus"), expected)


def write_bucket(folder, code=30, ground=hills):
    """Tiles from 60°N 8°E to 67°N 17°E, laid out as the real ones are."""
    corners = [(lat, lon) for lat in range(60, 67) for lon in range(8, 17)]
    for lat, lon in corners:
        name = tile_name(lat, lon, code)
        place = north_up(lon - 1 / ROWS, lat + 1 + 0.5 / ROWS, 2 / ROWS, 1 / ROWS)
        path = folder / name / f"{name}.tif"
        write_ground(path, ground, 4326, place, (ROWS, ROWS // 2), compress="deflate")
    (folder / "tileList.txt").write_text("".join(tile_name(*at, code) + "\r\n" for at in corners))
    return folder


class Mirror(ThreadingHTTPServer):
    """`faults[name]` lists what happens to the next requests for a file, in turn.

    A fault is a status, or a function of the handler and the file's content.
    """

    def __init__(self, folder, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.folder, self.asked, self.faults = folder, [], defaultdict(list)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.stopping = threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def stop(self):
        self.stopping.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        # A proxy is sent the whole address.
        path = self.server.folder / urlsplit(self.path).path.lstrip("/")
        self.server.asked.append(self.path)
        faults = self.server.faults[path.name]
        fault = faults.pop(0) if faults else None
        if not path.is_file() or isinstance(fault, int):
            self.send_error(fault or 404)
        elif fault:
            fault(self, path.read_bytes())
        else:
            self.answer(path.read_bytes())

    def answer(self, content, length=None):
        """A length of 0 states none."""
        self.send_response(200)
        if length != 0:
            self.send_header("Content-Length", str(length or len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *arguments):
        pass
