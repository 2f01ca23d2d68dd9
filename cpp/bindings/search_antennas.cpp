// Antennas from Python's columns, and their gain toward given directions.
#include "search_antennas.hpp"

#include <cmath>

namespace borderfield::bindings {
namespace {

using antenna::Antenna;

antenna::Cut to_cut(const py::object& cut, geo::Range peak_deg) {
    const auto points = cut.cast<Array<double>>();
    const auto view = points.unchecked<2>();
    if (view.shape(1) != 2) throw std::invalid_argument("a cut has an angle and a loss per row");
    std::vector<double> angles_deg, losses_db;
    for (py::ssize_t i = 0; i < view.shape(0); ++i) {
        angles_deg.push_back(view(i, 0));
        losses_db.push_back(view(i, 1));
    }
    return {angles_deg, losses_db, peak_deg};
}

antenna::Array::Design to_design(py::handle array) {
    const auto number = [&](const char* name) { return array.attr(name).cast<double>(); };
    const auto count = [&](const char* name) { return array.attr(name).cast<int>(); };
    return {number("element_h_beamwidth_deg"),
            number("element_v_beamwidth_deg"),
            number("element_front_to_back_db"),
            number("element_side_lobe_db"),
            count("rows"),
            count("columns"),
            count("subarray_elements"),
            number("row_spacing_wavelengths"),
            number("column_spacing_wavelengths"),
            number("subarray_spacing_wavelengths"),
            number("subarray_tilt_deg"),
            number("max_turn_deg"),
            {number("min_beam_tilt_deg"), number("max_beam_tilt_deg")},
            number("headroom_db")};
}

Array<double> gain_toward(const py::object& table, const Array<double>& bearing_deg,
                          const Array<double>& depression_deg) {
    const Antennas antennas(table);
    if (std::size_t(bearing_deg.size()) != antennas.rows.size() ||
        depression_deg.size() != bearing_deg.size())
        throw std::invalid_argument("each antenna needs a direction");
    std::size_t row = 0;
    return column(antennas.rows, [&](const Antenna& antenna) {
        const double bearing = bearing_deg.data()[row], depression = depression_deg.data()[row++];
        if (!(std::abs(bearing) <= 720 && depression >= -90 && depression <= 180))
            throw std::invalid_argument("a direction is out of range");
        return antenna::Facing(antenna, geo::Range::of(bearing))
            .gain_db(geo::Range::of(depression));
    });
}

}  // namespace

Antennas::Antennas(const py::object& table) : rows(py::len(table.attr("azimuth_deg"))) {
    for (const py::handle pattern : table.attr("patterns")) {
        patterns_.push_back({to_cut(pattern.attr("horizontal"), {0, 360}),
                             to_cut(pattern.attr("vertical"), {-90, 90})});
    }
    for (const py::handle array : table.attr("arrays")) arrays_.emplace_back(to_design(array));

    const auto angle = [&](const char* name, double Antenna::* field, geo::Range range) {
        read_column(table, name, rows, [&](Antenna& row, double value) {
            row.*field = value;
            return !(value < range.min || value > range.max);
        });
    };
    angle("azimuth_deg", &Antenna::azimuth_deg, {-720, 720});
    angle("h_beamwidth_deg", &Antenna::h_beamwidth_deg, {1e-9, 360});
    angle("v_beamwidth_deg", &Antenna::v_beamwidth_deg, {1e-9, 360});
    angle("electrical_tilt_deg", &Antenna::electrical_tilt_deg, {-360, 360});
    angle("mechanical_tilt_deg", &Antenna::mechanical_tilt_deg, {-180, 180});
    angle("min_beam_tilt_deg", &Antenna::min_beam_tilt_deg, {-90, 90});
    read_column(table, "any_tilt", rows, [](Antenna& row, double value) {
        row.at_any_tilt = value != 0;
        return true;
    });
    const auto choice = [&](const char* name, auto field, const auto& choices) {
        read_column(table, name, rows, [&](Antenna& row, double index) {
            if (!(index < double(choices.size()))) return false;
            row.*field = index < 0 ? nullptr : &choices[std::size_t(index)];
            return true;
        });
    };
    choice("pattern", &Antenna::pattern, patterns_);
    choice("array", &Antenna::array, arrays_);
}

void bind_antennas(py::module_& module) { module.def("gain_toward", &gain_toward); }

}  // namespace borderfield::bindings
