"""How the kernel is called: arrays of every kind, errors, threads and processes."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from borderfield import p1546
from borderfield._tasks.bench import agreement_paths, all_branches_paths, predict_at
from borderfield.p1546 import RxArea, SeaType, _kernel, field_strength
from support import run_cli

LEVELS = _kernel.simd_levels()
BASE = {"f_mhz": 2350, "time_pct": 10, "h2_m": 3, "heff_m": 60, "land_km": 25}
KM = np.arange(1.0, 101)


def field(**changes):
    return field_strength(**{**BASE, **changes})


def take(inputs, rows):
    return {name: value[rows] if np.ndim(value) else value for name, value in inputs.items()}


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("make_paths", [agreement_paths, all_branches_paths])
def test_results_depend_on_neither_threads_nor_place(level, make_paths):
    inputs = make_paths(60_001)
    whole = predict_at(level, inputs)
    assert_array_equal(predict_at(level, inputs, threads=3), whole)
    order = np.random.default_rng(1).permutation(len(whole))
    for rows in (order, *(order[:count] for count in (1, 2, 7, 17, 255, 257))):
        assert_array_equal(predict_at(level, take(inputs, rows)), whole[rows])


@pytest.mark.parametrize("level", LEVELS)
def test_a_few_paths_give_the_same_bits_as_many(level):
    inputs = all_branches_paths(3000)
    few = [predict_at(level, take(inputs, slice(i, i + 3))) for i in range(0, 3000, 3)]
    assert_array_equal(np.ravel(few), predict_at(level, inputs))


def test_a_scalar_gives_the_same_bits_as_an_array_of_it():
    inputs = all_branches_paths(400)
    random = np.random.default_rng(2)
    for row, expected in enumerate(field_strength(**inputs)):
        scalars = {name: value.item() for name, value in take(inputs, row).items()}
        assert field_strength(**scalars) == expected
        arrays = {name: np.full(3, scalars[name]) for name in random.choice(list(inputs), 4)}
        assert_array_equal(field_strength(**{**scalars, **arrays}), expected)


@pytest.mark.parametrize(
    "km",
    [
        *(
            KM.astype(kind)
            for kind in ("f2", "f4", "g", ">f8", "i1", "i2", "i4", "i8", "u1", "u8", "O")
        ),
        KM.tolist(),
        range(1, 101),
        KM.repeat(3)[::3],
        KM[::-1].copy()[::-1],
        np.rec.fromarrays([KM, KM], formats="i1,f8")["f1"],
        np.ma.masked_array(KM),
        *(pd.Series(KM, dtype=kind) for kind in ("float64", "Int64", "Float32", "double[pyarrow]")),
    ],
)
def test_kinds_of_array(km):
    assert_array_equal(field(land_km=km), [field(land_km=value) for value in KM])


@pytest.mark.parametrize(
    "km", [25, 25.0, np.float32(25), np.int16(25), np.longdouble(25), np.array(25)]
)
def test_scalars_give_a_float(km):
    assert type(field(land_km=km)) is float
    assert field(land_km=km) == field(land_km=[25])[0]


@pytest.mark.parametrize(
    "tca_deg",
    [
        [5, None],
        [5, np.nan],
        np.ma.masked_array([5, 9], [False, True]),
        pd.Series([5, None], dtype="Int64"),
        pd.Series([5, pd.NA], dtype=object),
    ],
)
def test_missing_entries_are_not_given(tca_deg):
    assert_array_equal(field(tca_deg=tca_deg), [field(tca_deg=5), field()])


def test_nan_takes_the_default():
    optional = [name for name in _kernel.INPUTS if name not in BASE]
    assert field(**dict.fromkeys(optional, np.nan)) == field()
    assert_array_equal(field(**{name: np.full(3, np.nan) for name in optional}), field())
    assert field(rx_area="urban", r2_m=np.nan) == field(rx_area="urban", r2_m=10)


def test_broadcasting():
    f_mhz, heff_m = np.array([90.0, 2350])[:, None, None], np.array([-5.0, 30, 900])
    km = np.asfortranarray(np.arange(1.0, 601).reshape(200, 3))
    flat = [array.ravel() for array in np.broadcast_arrays(f_mhz, km, heff_m)]
    fields = field(f_mhz=f_mhz, land_km=km, heff_m=heff_m)
    assert fields.shape == (2, 200, 3)
    assert_array_equal(fields.ravel(), field(f_mhz=flat[0], land_km=flat[1], heff_m=flat[2]))
    assert field(land_km=np.empty((0, 3)), heff_m=heff_m).shape == (0, 3)


@pytest.mark.parametrize(
    "wrap", [list, np.array, pd.Series, pd.Categorical, lambda x: np.array(x, "S")]
)
def test_names_and_codes(wrap):
    names = [area.name.lower() for area in RxArea]
    by_code = field(rx_area=[1, 2, 3, 4, 5], land_km=4, location_pct=10)
    assert len(set(by_code)) == 4
    assert_array_equal(field(rx_area=wrap(names), land_km=4, location_pct=10), by_code)
    cold, warm = field(sea_km=200, sea_type=wrap(["cold", "warm"]))
    assert cold < warm == field(sea_km=200, sea_type=SeaType.WARM)


def test_out():
    expected = field(land_km=KM)
    for out in (np.empty(100), np.empty(200)[::-2], np.empty(100, "f4"), np.empty((2, 100))):
        assert field(land_km=KM, out=out) is out
        assert (out == expected.astype(out.dtype)).all()
    assert_array_equal(field(out=np.empty(5)), field())


def test_out_may_overlap_an_input():
    km = np.linspace(0.1, 900, 2048)
    expected = field(land_km=km, ha_m=30)
    same, shifted = km.copy(), np.r_[km, np.zeros(300)]
    assert_array_equal(field(land_km=same, ha_m=30, out=same), expected)
    assert_array_equal(field(land_km=shifted[:-300], ha_m=30, out=shifted[300:]), expected)
    turned = km[::-1].copy()
    assert_array_equal(field(land_km=turned[::-1], ha_m=30, out=turned), expected)


def test_with_out_nothing_is_expanded_or_copied():
    km, heff_m = np.linspace(1, 99, 2000, dtype="f4")[::2], np.arange(10, 1010)[:, None]
    column = pd.Series(np.ones(1_000_000))
    out = np.empty((1000, 1000))
    tracemalloc.start()
    field(land_km=km, heff_m=heff_m, out=out)
    field(land_km=column, out=out.ravel())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000


# A good value, a bad one, and the message. The other inputs are those of BASE.
FAULTS = [
    ("f_mhz", 30, 29.9, "is 29.9, but must be from 30 to 4000"),
    ("f_mhz", 4000, np.nan, r"is missing \(NaN\), but must be from 30 to 4000"),
    ("time_pct", 50, 50.1, "from 1 to 50"),
    ("location_pct", 99, 0, "from 1 to 99"),
    ("erp_kw", 1, 0, "above 0"),
    ("land_km", 1000, -1, "from 0 to 1000"),
    ("land_km", 1, 0, "above 0 and at most 1000"),
    ("sea_km", 975, 976, "is 1001, but must be above 0 and at most 1000"),
    ("sea_km", 0, -1e-9, "from 0 to 1000"),
    ("sea_type", 1, 2, "cold or warm"),
    ("terrain_known", 1, 0.5, "false or true"),
    ("ha_m", 1, 0, "above 0"),
    ("heff_m", 60, np.nan, "is needed when ha_m is not given"),
    ("r1_m", 0, -1, "at least 0"),
    ("r2_m", 0, -1, "at least 0"),
    ("h2_m", 1, 0.9, "at least 1"),
    ("h2_m", 2999.99, 3000, "under 3000"),
    ("rx_area", 5, 0, "1 to 5"),
    ("rx_area", 2, 2.5, "1 to 5"),
    ("wa_m", 1, 0, "above 0"),
    ("tx_ground_m", 0, -3.4e38, "at most 1e30 in size"),
    *(
        (name, BASE.get(name, 1), bad, "inf")
        for name in _kernel.INPUTS
        for bad in (np.inf, -np.inf)
    ),
]


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize(("name", "good", "bad", "message"), FAULTS)
def test_out_of_range(name, good, bad, message, precision):
    def field(**changes):
        return field_strength(**{**BASE, **changes}, precision=precision)

    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        field(**{name: bad})
    assert np.isnan(field(**{name: bad}, errors="nan"))

    values = np.full(700, float(good))
    values[[300, 699]] = bad
    for level in LEVELS:
        with pytest.raises(ValueError, match=f"{name}.* at index 300 .*{message}"):
            predict_at(level, {**BASE, name: values}, precision=precision)
    expected = field(**{name: np.full(700, good)})
    expected[[300, 699]] = np.nan
    assert_array_equal(field(**{name: values}, errors="nan"), expected)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"land_km": [2, 0.5]}, "ha_m at index 1 is needed for a path under 1 km"),
        ({"rx_area": ["rural", "sea"], "h2_m": 2}, "h2_m at index 1 is 2, but must be at least 3"),
        ({"terrain_known": [0, 1], "location_pct": 10}, "wa_m at index 1 is needed"),
        ({"land_km": [[1, 2, 3], [4, 5, -6]]}, r"land_km at index \(1, 2\) is -6"),
        ({"f_mhz": [5000]}, "f_mhz at index 0 is 5000"),
        ({"f_mhz": 5000, "land_km": KM}, "f_mhz is 5000"),
        ({"rx_area": ["sea", "moon"]}, "rx_area at index 1 is 'moon', but must be one of sea,"),
        ({"sea_type": "tepid"}, "sea_type is 'tepid', but must be one of cold, warm"),
        ({"f_mhz": "2350"}, "f_mhz must be a number"),
        ({"f_mhz": 10**400}, "f_mhz must be a number"),
        ({"land_km": KM + 1j}, "land_km must be a number"),
        ({"land_km": [[1, 2], [3]]}, "land_km must be a number"),
        ({"land_km": KM, "heff_m": [1, 2]}, r"land_km \(100,\), heff_m \(2,\)"),
        ({"land_km": KM, "out": np.empty(1)}, "out has shape"),
        ({"out": np.empty(3, int)}, "out must be a NumPy array of float64"),
        ({"out": np.broadcast_to(0.0, 3)}, "out must be writeable"),
        ({"errors": "ignore"}, "must be 'raise' or 'nan'"),
        ({"precision": "half"}, "precision is 'half', but must be 'double' or 'single'"),
        ({"out": [0.0]}, "out must be a NumPy array"),
        ({"out": np.empty(3, ">f8")}, "out must be a NumPy array of float64"),
        ({"out": np.empty(3, "f2")}, "out must be a NumPy array of float64"),
        ({"land_km": KM[:1], "out": np.empty(())}, "out has shape"),
        ({"threads": 0}, "threads is 0"),
    ],
)
def test_messages(changes, message):
    with pytest.raises(ValueError, match=message):
        field(**changes)


def test_threads_report_the_first_fault():
    km = np.ones(200_000)
    km[70_000::1000] = -1
    with pytest.raises(ValueError, match="index 70000 "):
        field(land_km=km, threads=8)


@pytest.mark.parametrize("precision", ["double", "single"])
def test_garbage_spoils_only_its_own_paths(precision):
    inputs = {name: value.astype(float) for name, value in all_branches_paths(20_000).items()}
    clean = field_strength(**inputs, precision=precision)
    random = np.random.default_rng(3)
    for values in inputs.values():
        values[random.integers(10_000, size=400) * 2] = np.frombuffer(random.bytes(3200))
    fields = field_strength(**inputs, errors="nan", precision=precision)
    assert_array_equal(fields[1::2], clean[1::2])
    assert np.isnan(fields).sum() > 2000
    assert not np.isinf(fields).any()


def test_many_callers_at_once():
    batches = [all_branches_paths(40_000, seed) for seed in range(6)]
    with ThreadPoolExecutor(6) as pool:
        fields = list(pool.map(lambda inputs: field_strength(**inputs), batches))
    assert_array_equal(fields, [field_strength(**inputs, threads=1) for inputs in batches])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_after_fork():
    inputs = {**agreement_paths(50_000), "threads": 2}
    expected = field_strength(**inputs)
    assert pickle.loads(pickle.dumps(p1546.basic_loss)) is p1546.basic_loss
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(field_strength, kwds=inputs).get(60), expected)


def test_a_small_stack_will_do():
    """Threads on macOS have 512 kB. An overflow would kill the process, so this has its own."""
    code = f"""
import concurrent.futures, threading
from borderfield.p1546 import field_strength
def call(km):
    return field_strength(**{BASE} | dict(land_km=km), ha_m=30, precision="single")
threading.stack_size(256 * 1024)
print(len(list(concurrent.futures.ThreadPoolExecutor(1).map(call, [5, 1e-60, [5, 1e-60] * 600]))))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "3"


def endless(**options):
    """A call that would take hours, and holds no memory."""
    out = np.lib.stride_tricks.as_strided(np.empty(1), (10**12,), (0,))
    field(out=out, **options)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("threads", [1, 3])
def test_thread_count_the_gil_and_interruption(threads):
    def own_threads():
        return {task.name for task in Path("/proc/self/task").iterdir()}

    def watch():  # Runs only if the call has released the GIL.
        started.extend(own_threads() - before - {str(threading.get_native_id())})
        signal.raise_signal(signal.SIGINT)

    started, before = [], own_threads()
    timer = threading.Timer(0.3, watch)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        endless(threads=threads)
    signal.signal(signal.SIGINT, handler)
    assert len(started) == threads - 1


def test_import_loads_nothing_heavier_than_numpy():
    code = (
        "import sys, numpy; before = set(sys.modules); import borderfield.p1546;"
        "print(*set(sys.modules) - before)"
    )
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    packages = {name.partition(".")[0] for name in modules}
    assert packages - {"numpy", *sys.stdlib_module_names} == {"borderfield"}


@pytest.mark.parametrize("level", LEVELS)
def test_the_level_can_be_forced(level):
    done = run_cli("--version", env={**os.environ, "BORDERFIELD_SIMD": level})
    assert f"SIMD level {level})" in done.stdout


def test_an_unknown_level_is_refused():
    done = run_cli("--version", env={**os.environ, "BORDERFIELD_SIMD": "mmx"})
    assert done.returncode == 2
    assert (
        "BORDERFIELD_SIMD=mmx is not a SIMD level of this machine, which has baseline"
        in done.stderr
    )
