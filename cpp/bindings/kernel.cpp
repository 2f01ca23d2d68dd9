// The extension borderfield.p1546._kernel. Its only caller is the package's own Python.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "borderfield/profile.hpp"
#include "kernel_operands.hpp"
#include "p1546/batch.hpp"
#include "parallel.hpp"

namespace py = pybind11;
using namespace borderfield;
using namespace borderfield::p1546;

namespace {

// Giving up the GIL for fewer paths would cost more than it lets other threads gain.
constexpr py::ssize_t paths_worth_releasing = 256;

Options options_of(unsigned threads, bool nan_on_error) {
    return {threads, nan_on_error ? OnError::nan : OnError::raise};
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

// Holds the arguments of one prediction, as far as the kernel can read them.
class Call {
public:
    // False if an input is neither a scalar nor an array that can be read where it lies, or if the
    // shapes do not broadcast. `codes` has the codes by name of sea_type and of rx_area.
    bool read(const py::tuple& inputs, const py::tuple& codes) {
        if (inputs.size() != in::count || codes.size() != 2)
            throw py::type_error("expected every input");
        for (unsigned id = 0; id < in::count; ++id) {
            PyObject* const input = PyTuple_GET_ITEM(inputs.ptr(), id);
            const bool coded = id == in::sea_type || id == in::rx_area;
            if (operands::is_plain_array(input)) {
                arrays_[id] = input;
                any_array_ = true;
                if (!operands::broadcast(shape_, array(id))) return false;
            } else if (!operands::read_scalar(
                           input,
                           coded ? PyTuple_GET_ITEM(codes.ptr(), id == in::rx_area) : nullptr,
                           scalars_[id])) {
                return false;
            }
        }
        return true;
    }

    bool may_overlap(const py::array& out) const {
        const operands::Span written(out);
        for (unsigned id = 0; id < in::count; ++id) {
            if (arrays_[id] && written.overlaps(operands::Span(array(id)))) return true;
        }
        return false;
    }

    py::object into_new(Quantity quantity, const Options& options) {
        if (!any_array_) return py::float_(predict(scalars_, quantity, options));
        if (shape_.empty()) return py::none();
        const bool single = options.precision == Precision::single;
        return into(py::array(single ? py::dtype::of<float>() : py::dtype::of<double>(), shape_),
                    quantity, options);
    }

    py::object into(py::array out, Quantity quantity, const Options& options) {
        if (!operands::can_hold(out, shape_)) return py::none();
        Batch batch;
        for (unsigned id = 0; id < in::count; ++id) {
            if (!arrays_[id]) {
                batch.inputs[id].source = scalars_[id];
                continue;
            }
            const py::array input = array(id);
            const auto column = operands::column_of(input);
            if (!column || input.ndim() == 0) return py::none();
            batch.inputs[id] = {*column, operands::layout_of(input, shape_)};
        }
        batch.out = {static_cast<char*>(out.mutable_data()), out.itemsize() == sizeof(float),
                     operands::layout_of(out, shape_)};
        batch.shape = std::move(shape_);
        if (out.size() < paths_worth_releasing) {
            predict(batch, quantity, options);
        } else {
            const py::gil_scoped_release released;
            predict(batch, quantity, options, signal_poll());
        }
        return std::move(out);
    }

private:
    py::array array(unsigned id) const { return py::reinterpret_borrow<py::array>(arrays_[id]); }

    Values scalars_;
    PyObject* arrays_[in::count] = {};
    bool any_array_ = false;
    operands::Shape shape_;
};

// The results, or None if Python must first convert or refuse some argument. `out` may overlap the
// inputs only if the caller has found that to be safe.
py::object predict_as_given(const py::tuple& inputs, const py::tuple& codes, const py::object& out,
                            bool loss, bool single, unsigned threads, bool nan_on_error,
                            std::optional<std::string> simd, bool overlap_is_safe) {
    const Quantity quantity = loss ? Quantity::basic_loss : Quantity::field_strength;
    Options options = options_of(threads, nan_on_error);
    options.precision = single ? Precision::single : Precision::double_;
    for (SimdLevel level : {SimdLevel::baseline, SimdLevel::avx2, SimdLevel::avx512}) {
        if (simd == to_string(level)) options.simd = level;
    }
    Call call;
    if (!call.read(inputs, codes)) return py::none();
    if (out.is_none()) return call.into_new(quantity, options);
    if (!py::isinstance<py::array>(out)) return py::none();
    const auto results = py::reinterpret_borrow<py::array>(out);
    if (!overlap_is_safe && call.may_overlap(results)) return py::none();
    return call.into(results, quantity, options);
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
                          unsigned threads, bool nan_on_error, bool only_one) {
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
    if (only_one && !nan_on_error) {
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
    patch_table<double>();
    patch_table<float>();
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

    module.def("predict", predict_as_given);
    module.def("steps", steps_of);
    module.def("analyse_profiles", analyse_profiles);
    module.def("simd_level", [] { return to_string(simd_level()); });
    module.def("simd_levels", simd_levels);
    module.def("available_threads", available_threads);
}
