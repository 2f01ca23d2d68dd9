// The extension borderfield.p1546._kernel. Its only caller is the package's own Python.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "borderfield/profile.hpp"
#include "p1546/batch.hpp"
#include "parallel.hpp"

namespace py = pybind11;
using namespace borderfield;
using namespace borderfield::p1546;

namespace {

Quantity quantity_of(bool loss) { return loss ? Quantity::basic_loss : Quantity::field_strength; }

Options options_of(unsigned threads, bool nan_on_error) {
    return {threads, nan_on_error ? OnError::nan : OnError::raise};
}

bool is_numpy_number(PyObject* value) {
    const std::string_view type = Py_TYPE(value)->tp_name;
    for (std::string_view start : {"numpy.int", "numpy.uint", "numpy.float", "numpy.bool"}) {
        if (type.substr(0, start.size()) == start) return true;
    }
    return false;
}

// Reads None, a number or a name in `codes`. Anything else is left to NumPy.
bool read_plain(PyObject* value, PyObject* codes, double& number) {
    if (PyUnicode_Check(value)) value = codes ? PyDict_GetItem(codes, value) : nullptr;
    if (!value) return false;
    if (value == Py_None) {
        number = not_given;
    } else if (PyFloat_Check(value)) {
        number = PyFloat_AS_DOUBLE(value);
    } else if (PyLong_Check(value)) {
        int overflow = 0;
        number = static_cast<double>(PyLong_AsLongLongAndOverflow(value, &overflow));
        return overflow == 0;
    } else if (is_numpy_number(value)) {
        number = PyFloat_AsDouble(value);
    } else {
        return false;
    }
    return true;
}

// The result for plain scalars, or None if some input is anything else.
py::object predict_plain(const py::tuple& inputs, const py::dict& sea_codes,
                         const py::dict& area_codes, bool loss, bool nan_on_error) {
    if (inputs.size() != in::count) throw py::type_error("expected every input");
    Values path;
    for (unsigned id = 0; id < in::count; ++id) {
        PyObject* codes = id == in::sea_type  ? sea_codes.ptr()
                          : id == in::rx_area ? area_codes.ptr()
                                              : nullptr;
        if (!read_plain(PyTuple_GET_ITEM(inputs.ptr(), id), codes, path[id])) return py::none();
    }
    return py::float_(predict(path, quantity_of(loss), options_of(1, nan_on_error)));
}

template <class... Types>
Column column_of(const py::array& array, char kind) {
    std::optional<Column> column;
    const auto offer = [&](auto* typed) {
        using T = std::remove_pointer_t<decltype(typed)>;
        const char own_kind = std::is_floating_point_v<T> ? 'f' : std::is_signed_v<T> ? 'i' : 'u';
        if (kind == own_kind && array.itemsize() == sizeof(T)) {
            column = Column(static_cast<const T*>(array.data()));
        }
    };
    (offer(static_cast<Types*>(nullptr)), ...);
    if (!column) throw py::type_error("unsupported dtype");
    return *column;
}

// The layout of `array` when it is broadcast to `shape`.
Layout layout_of(const py::array& array, const std::vector<std::size_t>& shape) {
    const auto missing = static_cast<py::ssize_t>(shape.size()) - array.ndim();
    Layout layout;
    py::ssize_t axis = -missing;
    for (std::size_t size : shape) {
        const bool repeats = axis < 0 || array.shape(axis) == 1;
        if (missing < 0 || (!repeats && static_cast<std::size_t>(array.shape(axis)) != size)) {
            throw py::value_error("the inputs do not broadcast to the output");
        }
        layout.add_axis(size, repeats ? 0 : array.strides(axis));
        ++axis;
    }
    return layout;
}

Operand operand_of(py::handle input, const std::vector<std::size_t>& shape) {
    if (double value; read_plain(input.ptr(), nullptr, value)) return {value, Layout()};
    if (!py::isinstance<py::array>(input)) throw py::type_error("expected a number or an array");
    const auto array = py::reinterpret_borrow<py::array>(input);
    const char kind = array.dtype().kind();
    return {column_of<double, float, std::int8_t, std::int16_t, std::int32_t, std::int64_t,
                      std::uint8_t, std::uint16_t, std::uint32_t, std::uint64_t>(
                array, kind == 'b' ? 'u' : kind),
            layout_of(array, shape)};
}

// Lets Ctrl-C stop a long batch, without taking the GIL often.
CancelCheck signal_poll() {
    using Clock = std::chrono::steady_clock;
    return [last = Clock::now()]() mutable {
        if (Clock::now() - last < std::chrono::milliseconds(200)) return;
        const py::gil_scoped_acquire gil;
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        last = Clock::now();
    };
}

void predict_arrays(const py::tuple& inputs, py::array out, bool loss, unsigned threads,
                    bool nan_on_error, const std::optional<std::string>& simd) {
    if (inputs.size() != in::count) throw py::type_error("expected every input");
    Batch batch;
    batch.shape.assign(out.shape(), out.shape() + out.ndim());
    for (unsigned id = 0; id < in::count; ++id)
        batch.inputs[id] = operand_of(inputs[id], batch.shape);
    batch.out.is_float = py::isinstance<py::array_t<float>>(out);
    if (!batch.out.is_float && !py::isinstance<py::array_t<double>>(out)) {
        throw py::type_error("unsupported dtype");
    }
    batch.out.first = static_cast<char*>(out.mutable_data());
    batch.out.layout = layout_of(out, batch.shape);

    Options options = options_of(threads, nan_on_error);
    for (SimdLevel level : {SimdLevel::baseline, SimdLevel::avx2, SimdLevel::avx512}) {
        if (simd == to_string(level)) options.simd = level;
    }
    const py::gil_scoped_release released;
    predict(batch, quantity_of(loss), options, signal_poll());
}

py::dict steps_of(const Values& path) {
    using namespace py::literals;
    const Steps s = steps(path);
    return py::dict(
        "distance_km"_a = s.distance_km, "h1_m"_a = s.h1_m, "max_dbuvm"_a = s.max_dbuvm,
        "land_dbuvm"_a = s.land_dbuvm, "sea_dbuvm"_a = s.sea_dbuvm,
        "curves_dbuvm"_a = s.curves_dbuvm, "clearance_db"_a = s.clearance_db,
        "scatter_angle_deg"_a = s.scatter_angle_deg, "troposcatter_dbuvm"_a = s.troposcatter_dbuvm,
        "rx_clutter_height_m"_a = s.rx_clutter_height_m, "rx_height_db"_a = s.rx_height_db,
        "tx_clutter_db"_a = s.tx_clutter_db, "slope_db"_a = s.slope_db,
        "short_path_dbuvm"_a = s.short_path_dbuvm, "location_db"_a = s.location_db,
        "e_1kw_dbuvm"_a = s.e_1kw_dbuvm, "e_dbuvm"_a = s.e_dbuvm, "lb_db"_a = s.lb_db);
}

constexpr std::pair<const char*, double Path::*> profile_terms[] = {
    {"land_km", &Path::land_km},
    {"sea_km", &Path::sea_km},
    {"heff_m", &Path::heff_m},
    {"hb_m", &Path::hb_m},
    {"tca_deg", &Path::tca_deg},
    {"theta_eff1_deg", &Path::theta_eff1_deg},
    {"theta_eff2_deg", &Path::theta_eff2_deg},
    {"tx_ground_m", &Path::tx_ground_m},
    {"rx_ground_m", &Path::rx_ground_m},
};

// The samples are (profiles, samples), each row dense. A row may end in NaN distances and heights.
py::dict analyse_profiles(const py::array_t<double>& distance_km,
                          const py::array_t<double>& height_m, const py::array_t<std::uint8_t>& sea,
                          const py::array_t<double>& ha_m, const py::array_t<double>& h2_m,
                          unsigned threads, bool nan_on_error, bool single) {
    const py::ssize_t count = distance_km.shape(0);
    std::vector<Path> paths(count);
    std::vector<Profile> profiles(count);
    for (py::ssize_t i = 0; i < count; ++i) {
        paths[i].ha_m = ha_m.at(i);
        paths[i].h2_m = h2_m.at(i);
        std::size_t samples = distance_km.shape(1);
        if (samples == 0) continue;
        const double* km = distance_km.data(i, 0);
        const double* ground_m = height_m.data(i, 0);
        while (samples > 0 && !given(km[samples - 1]) && !given(ground_m[samples - 1])) --samples;
        profiles[i] = {samples, km, ground_m, sea.data(i, 0)};
    }
    if (single && !nan_on_error) {
        paths.at(0) = with_profile(paths.at(0), profiles[0]);
    } else {
        const py::gil_scoped_release released;
        apply_profiles(paths.data(), profiles.data(), count, options_of(threads, nan_on_error));
    }
    py::dict terms;
    for (const auto& [name, member] : profile_terms) {
        py::array_t<double> column(count);
        double* values = column.mutable_data();
        for (py::ssize_t i = 0; i < count; ++i) values[i] = paths[i].*member;
        terms[name] = column;
    }
    return terms;
}

std::vector<std::string> simd_levels() {
    std::vector<std::string> names;
    for (SimdLevel level : available_simd_levels()) names.emplace_back(to_string(level));
    return names;
}

void translate_errors(std::exception_ptr thrown) {
    try {
        std::rethrow_exception(thrown);
    } catch (const std::invalid_argument& error) {
        py::set_error(py::module_::import("borderfield._base.errors").attr("InputError"),
                      error.what());
    }
}

}  // namespace

PYBIND11_MODULE(_kernel, module) {
    // Built now, under the GIL, so that no fork() can catch another thread in the middle of it.
    patch_table();
    py::register_local_exception_translator(translate_errors);

    py::list names;
    for (const Range& range : ranges) names.append(range.name);
    module.attr("INPUTS") = py::tuple(names);

    // The Python package reads these numbers from here, so that each has one source.
    const auto limits = [](in::Input id) {
        return py::make_tuple(ranges[id].low, ranges[id].high);
    };
    module.attr("FREQUENCY_RANGE_MHZ") = limits(in::f_mhz);
    module.attr("TIME_RANGE_PCT") = limits(in::time_pct);
    module.attr("LOCATION_RANGE_PCT") = limits(in::location_pct);
    module.attr("LONGEST_PATH_KM") = longest_path_km;
    module.attr("LOWEST_SEA_H2_M") = lowest_sea_h2_m;
    module.attr("MEAN_TO_KM") = double(mean_to_km);
    module.attr("SHORT_MEAN_FROM_SHARE") = short_mean_from_share;

    module.def("predict_plain", predict_plain);
    module.def("predict_arrays", predict_arrays);
    module.def("steps", steps_of);
    module.def("analyse_profiles", analyse_profiles);
    module.def("simd_level", [] { return to_string(simd_level()); });
    module.def("simd_levels", simd_levels);
    module.def("available_threads", available_threads);
}
