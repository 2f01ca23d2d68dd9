"""A request is another party's file: nothing in it may reach outside it."""

import shutil
import tempfile
import zipfile

import pytest

import borderfield
from borderfield import InputError
from support import ROOT, run_cli, symlink
from table_forms import one_cell

EXAMPLES = ROOT / "examples"
PATTERN = (EXAMPLES / "antennas" / "panel65.msi").read_text()
TERMS = 'extends = "no-se-2018"\n'


def parts(terms=TERMS, **entries):
    return {
        "borderfield-request.json": '{"format": 1}',
        "agreement.toml": terms,
        "cells.csv": one_cell(azimuth_deg=90, **entries).to_csv(index=False),
        "antennas/a.msi": PATTERN,
    }


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.fixture
def home(tmp_path):
    """The receiver's own files."""
    shutil.copytree(EXAMPLES / "own_border", tmp_path, dirs_exist_ok=True)
    (tmp_path / "secret.msi").write_text(PATTERN)
    (tmp_path / "deal.toml").write_text(TERMS + "[limits]\nunsynchronised_dbuvm = 21")
    return tmp_path


@pytest.fixture(params=["zipped", "unpacked"])
def receive(request, home):
    def received(members):
        path = zipped(home / "request.zip", members)
        if request.param == "zipped":
            return path
        shutil.unpack_archive(path, home / "inbox")
        return home / "inbox" / "cells.csv"

    return received


@pytest.mark.parametrize(
    "name", ["../secret.msi", r"..\secret.msi", "antennas/../../secret.msi", "{}/secret.msi", "C:a"]
)
def test_an_antenna_may_not_lead_out(home, receive, name):
    source = receive(parts(antenna=name.format(home)))
    with pytest.raises(InputError, match=r"the antenna .* leads out of the request"):
        borderfield.check(source, output=home / "reply.zip")
    assert not (home / "reply.zip").exists()


def test_nor_out_of_the_receivers_library(home, receive):
    (home / "inbox.d").mkdir()
    source = receive(parts(antenna="../inbox/../secret.msi"))
    with pytest.raises(InputError, match="leads out of the request"):
        borderfield.check(source, antennas=home / "inbox.d")


@pytest.mark.parametrize(
    "terms",
    [
        'extends = "../deal.toml"',
        'extends = "{}/deal.toml"',
        'extends = "more/base.toml"',
        TERMS + 'geography.land = "../westland.geojson"',
        TERMS + 'geography.border = "{}/border.geojson"',
        TERMS + 'geography.territories.NO = "../eastland.geojson"',
    ],
)
def test_the_terms_may_not_lead_out(home, receive, terms):
    members = parts(terms.format(home.as_posix()))
    source = receive(members | {"more/base.toml": 'extends = "../../deal.toml"'})
    with pytest.raises(
        InputError, match=r"(request\.zip|inbox).*toml: .* leads out of the request"
    ):
        borderfield.check(source)


def test_a_system_may_not_name_a_file(receive):
    terms = TERMS + 'geography.grid_crs.NO = "+proj=utm +zone=33 +nadgrids=../shift.gsb"'
    with pytest.raises(InputError, match="a request must name it by its code"):
        borderfield.check(receive(parts(terms)))


@pytest.mark.parametrize(
    "record",
    [
        "flags: --set antenna=../secret.msi",
        "flags: --trust height_m --crs +init=/systems:1",
        "flags: --column eirp_dbm= --set eirp_dbm=0",
    ],
)
def test_its_table_may_not_say_how_to_read_it(receive, record):
    with pytest.raises(InputError, match="may record no flag but --trust"):
        borderfield.check(receive(parts(read_with=record)))


def test_what_stays_within_is_read(receive):
    members = parts('extends = "more/base.toml"', antenna="antennas/a.msi")
    found = borderfield.check(receive(members | {"more/base.toml": TERMS + 'name = "Theirs"'}))
    assert found["verdict"].item() != "error"
    assert "Theirs" in found["agreement"].item()


def test_other_commands_keep_to_it_too(home):
    members = parts('extends = "../deal.toml"', antenna="../secret.msi")
    shutil.unpack_archive(zipped(home / "r.zip", members), home / "inbox")
    with pytest.raises(InputError, match="leads out of the request"):
        borderfield.mitigate(home / "inbox" / "cells.csv")
    with pytest.raises(InputError, match="leads out of the request"):
        borderfield.mitigate(one_cell(), agreement=home / "inbox" / "agreement.toml")


@pytest.mark.parametrize(
    ("link", "target", "antenna"),
    [
        ("antennas/a.msi", "secret.msi", "antennas/a.msi"),
        ("b.msi", "secret.msi", "b"),
        ("agreement.toml", "deal.toml", ""),
    ],
)
def test_a_link_that_was_unpacked_is_not_followed_out(home, link, target, antenna):
    shutil.unpack_archive(zipped(home / "r.zip", parts(antenna=antenna)), home / "inbox")
    (home / "inbox" / link).unlink(missing_ok=True)
    symlink(home / "inbox" / link, home / target)
    if antenna == "b":
        assert "unknown antenna" in borderfield.check(home / "inbox" / "cells.csv")["message"][0]
    else:
        with pytest.raises(InputError, match="leads out of the request"):
            borderfield.check(home / "inbox" / "cells.csv")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"../x.msi": ""}, "could lead out of it"),
        ({"/x.msi": ""}, "could lead out of it"),
        ({"a\\..\\..\\x.msi": ""}, "could lead out of it"),
        ({"C:/x.msi": ""}, "could lead out of it"),
        ({"antennas/nul.msi": ""}, "could lead out of it"),
        ({"Cells.csv": ""}, "twice"),
        ({"cells.csv/x": ""}, "cannot unpack"),
        ({"other/borderfield-request.json": ""}, "more than one request"),
        ({"cells.csv": None}, "without its cells.csv"),
        ({"antennas/b.msi": " " * 200_000}, "over the limit"),
        ({f"antennas/{number}.msi": "" for number in range(20)}, "over the limit"),
        ({"borderfield-request.json": '{"format": 2}'}, "has format 2"),
    ],
)
def test_a_zip_that_is_refused(tmp_path, monkeypatch, more, cause):
    monkeypatch.setattr("borderfield._io.received.MAX_UNPACKED_BYTES", 100_000)
    monkeypatch.setattr("borderfield._io.received.MAX_FILES", 20)
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    members = {name: text for name, text in (parts() | more).items() if text is not None}
    with pytest.raises(InputError, match=cause) as caught:
        borderfield.check(zipped(tmp_path / "r.zip", members))
    assert str(tmp_path / "r.zip") in str(caught.value)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["r.zip", "temporary"]


def test_a_damaged_zip(tmp_path):
    path = zipped(tmp_path / "r.zip", parts(cell_id="abc"), zipfile.ZIP_STORED)
    sound = path.read_bytes()
    for content in (sound[:-30], sound.replace(b"abc", b"abd")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=r"r\.zip is .*damaged"):
            borderfield.check(path)
    with pytest.raises(InputError, match="unusual method"):
        borderfield.check(zipped(path, parts(), zipfile.ZIP_BZIP2))


def test_the_command_reads_a_request_that_was_zipped_again_and_spares_it(tmp_path):
    members = {
        f"From Sweden/{name}": text for name, text in parts(antenna="antennas/a.msi").items()
    }
    path = zipped(tmp_path / "r.zip", members | {"__MACOSX/._x": ""})
    done = run_cli("check", path, "-o", tmp_path / "out.csv")
    assert done.returncode == 0, done.stderr
    assert "sender's terms" in done.stderr
    assert "borderfield-" not in done.stderr + done.stdout
    with pytest.raises(InputError, match="will not write over the input"):
        borderfield.check(path, output=path)
