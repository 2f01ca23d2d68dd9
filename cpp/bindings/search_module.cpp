// The module borderfield._engine._search: the search, for Python. _search.pyi describes it.
#include <stdexcept>
#include <string>

#include "borderfield/p1546.hpp"
#include "links/coverage.hpp"
#include "parallel.hpp"
#include "search/between_points.hpp"
#include "search/search.hpp"
#include "search_antennas.hpp"
#include "search_bindings.hpp"

namespace borderfield::bindings {
namespace {

using namespace py::literals;
using namespace search;
using Doubles = const Array<double>&;

// Reads and validates the columns of the Python class Transmitters.
class Transmitters {
public:
    explicit Transmitters(const py::object& table) : antennas_(table) {
        const auto places = to_places(table.attr("lat").cast<Array<double>>(),
                                      table.attr("lon").cast<Array<double>>());
        rows.resize(places.size());
        for (std::size_t i = 0; i < rows.size(); ++i) {
            rows[i].place = places[i];
            rows[i].antenna = antennas_.rows.at(i);
        }

        const auto number = [&](const char* name, double Transmitter::* field, geo::Range range) {
            read_column(table, name, rows, [&](Transmitter& row, double value) {
                row.*field = value;
                return value >= range.min && value <= range.max;
            });
        };
        number("height_m", &Transmitter::height_m, {1e-9, highest_h1_m});
        number("heff_m", &Transmitter::effective_height_m, any_rise_m);
        number("frequency_mhz", &Transmitter::frequency_mhz,
               {p1546::lowest_frequency_mhz, p1546::highest_frequency_mhz});
        number("erp_dbkw", &Transmitter::erp_dbkw, {-1000, 1000});
        read_column(table, "ground_m", rows, [](Transmitter& row, double value) {
            if (!std::isnan(value)) row.ground_m = value;
            return !(value > terrain::possible_ground_m.max);
        });
        const auto flag = [&](const char* name, bool Transmitter::* field) {
            read_column(table, name, rows, [&](Transmitter& row, double value) {
                row.*field = value != 0;
                return true;
            });
        };
        flag("between_points", &Transmitter::between_points);
        flag("above_forest", &Transmitter::above_forest);
        flag("on_summit", &Transmitter::on_summit);
    }

    std::vector<Transmitter> rows;

private:
    Antennas antennas_;  // It holds the patterns and the arrays that the rows point to.
};

py::dict to_columns(const std::vector<Link>& links) {
    const auto of = [&](auto field) {
        return column(links, [&](const Link& l) { return l.*field; });
    };
    return py::dict(
        "distance_km"_a = of(&Link::distance_km), "land_km"_a = of(&Link::land_km),
        "sea_km"_a = of(&Link::sea_km), "at_sea"_a = of(&Link::at_sea), "ha_m"_a = of(&Link::ha_m),
        "heff_m"_a = of(&Link::heff_m), "theta_eff1_deg"_a = of(&Link::theta_eff1_deg),
        "theta_eff2_deg"_a = of(&Link::theta_eff2_deg), "tx_ground_m"_a = of(&Link::tx_ground_m),
        "rx_ground_m"_a = of(&Link::rx_ground_m));
}

py::tuple to_arrays(const Profile& profile) {
    const auto same = [](auto value) { return value; };
    return py::make_tuple(column(profile.distance_km, same), column(profile.height_m, same),
                          column(profile.at_sea, [](bool sea) { return sea; }));
}

Model model_named(const std::string& name) {
    if (name == "p1546") return Model::p1546;
    if (name == "free_space") return Model::free_space;
    throw std::invalid_argument("there is no model called '" + name + "'");
}

Scene make_scene(const geo::Coast& coast, terrain::Terrain* terrain, bool any_ground,
                 int refinement, double time_pct, double location_pct, double receiver_height_m,
                 double area_width_m, py::object model, bool guess_site_heights, bool spare_terrain,
                 bool surface_model) {
    if (refinement < 1 || refinement > 8) throw std::invalid_argument("refinement is from 1 to 8");
    const Ground ground = any_ground ? Ground::anything : terrain ? Ground::terrain : Ground::none;
    Scene scene{&coast,       terrain,           ground,       Lattice(refinement), time_pct,
                location_pct, receiver_height_m, area_width_m, Model::custom,       {}};
    scene.guesses_site_heights = guess_site_heights;
    scene.spares_terrain = spare_terrain;
    scene.is_surface_model = surface_model;
    if (py::isinstance<py::str>(model)) {
        scene.model = model_named(model.cast<std::string>());
        return scene;
    }
    scene.custom_model = [model = std::move(model)](std::size_t row, double azimuth_deg,
                                                    const std::vector<Link>& links,
                                                    std::vector<double>& dbuvm) {
        const py::gil_scoped_acquire acquire;
        const auto fields = model(row, azimuth_deg, to_columns(links)).cast<Array<double>>();
        if (std::size_t(fields.size()) != links.size())
            throw std::length_error("one field per path");
        dbuvm.assign(fields.data(), fields.data() + fields.size());
    };
    return scene;
}

Poll poll_with(const py::object& progress, std::size_t total) {
    return [&progress, total](std::size_t done) {
        const py::gil_scoped_acquire acquire;
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        if (!progress.is_none()) progress(done, total);
    };
}

py::dict to_columns(const std::vector<Finding>& findings) {
    py::list by_zone;
    for (std::size_t zone = 0; zone < zone_count; ++zone) {
        const auto of = [&](auto field) {
            return column(findings, [&](const Finding& f) { return f.peaks[zone].*field; });
        };
        const auto at = [&](auto field) {
            return column(findings, [&](const Finding& f) { return f.places[zone].*field; });
        };
        by_zone.append(py::dict(
            "dbuvm"_a = of(&Peak::dbuvm), "is_bound"_a = of(&Peak::is_bound),
            "azimuth_deg"_a = of(&Peak::azimuth_deg), "distance_km"_a = of(&Peak::distance_km),
            "gain_db"_a = of(&Peak::gain_db), "partial"_a = of(&Peak::partial),
            "lat"_a = at(&geo::LatLon::lat_deg), "lon"_a = at(&geo::LatLon::lon_deg)));
    }
    return py::dict("zones"_a = by_zone,
                    "no_site_height"_a =
                        column(findings, [](const Finding& f) { return f.lacks_site_height; }));
}

py::dict find(const Scene& scene, const py::object& table, const Array<std::int64_t>& side,
              const std::vector<Zones>& zones, Doubles floor_dbuvm, Doubles enough_dbuvm,
              double within_db_of_outer, unsigned threads, bool exhaustive,
              const py::object& progress) {
    const Transmitters transmitters(table);
    const std::size_t count = transmitters.rows.size();
    if (std::size_t(side.size()) != count ||
        std::size_t(floor_dbuvm.size()) != count * zone_count ||
        enough_dbuvm.size() != floor_dbuvm.size()) {
        throw std::invalid_argument("each transmitter needs a side, and a goal for each zone");
    }
    std::vector<Task> tasks(count);
    for (std::size_t i = 0; i < count; ++i) {
        tasks[i] = {transmitters.rows[i], zones.at(std::size_t(side.data()[i])), {}};
        for (std::size_t zone = 0; zone < zone_count; ++zone) {
            tasks[i].goals[zone] = {floor_dbuvm.data()[zone * count + i],
                                    enough_dbuvm.data()[zone * count + i], within_db_of_outer};
        }
    }
    const Options options{threads, exhaustive, poll_with(progress, count)};
    std::vector<Finding> findings;
    {
        const py::gil_scoped_release release;
        findings = find_peaks(scene, tasks, options);
    }
    return to_columns(findings);
}

// `own` has the cells' own peaks by zone, and `starts` the first cell of each sum and then the end.
py::dict find_site_sums(const Scene& scene, const py::object& table,
                        const Array<std::int64_t>& side, const std::vector<Zones>& zones,
                        const std::array<py::object, zone_count>& own,
                        const std::vector<std::size_t>& starts, Doubles floor_dbuvm,
                        unsigned threads, bool exhaustive, const py::object& progress) {
    const Transmitters transmitters(table);
    std::vector<Addend> cells;
    for (const Transmitter& transmitter : transmitters.rows) cells.push_back({transmitter, {}});
    for (std::size_t zone = 0; zone < zone_count; ++zone) {
        const auto read = [&](const char* name, double Peak::* field) {
            read_column(own[zone], name, cells, [&](Addend& cell, double value) {
                cell.own[zone].*field = value;
                return true;
            });
        };
        read("dbuvm", &Peak::dbuvm);
        read("azimuth_deg", &Peak::azimuth_deg);
        read("distance_km", &Peak::distance_km);
    }
    const std::size_t count = std::size_t(floor_dbuvm.size()) / zone_count;
    if (std::size_t(side.size()) != cells.size() || starts.size() != count + 1 ||
        starts.back() != cells.size() ||
        std::adjacent_find(starts.begin(), starts.end(), std::greater_equal()) != starts.end()) {
        throw std::invalid_argument("each sum needs some cells, a side, and a floor for each zone");
    }
    std::vector<SumTask> tasks(count);
    for (std::size_t i = 0; i < count; ++i) {
        tasks[i] = {starts[i], starts[i + 1], zones.at(std::size_t(side.data()[starts[i]])), {}};
        for (std::size_t zone = 0; zone < zone_count; ++zone)
            tasks[i].floors_dbuvm[zone] = floor_dbuvm.data()[zone * count + i];
    }
    const Options options{threads, exhaustive, poll_with(progress, count)};
    SumFindings found;
    {
        const py::gil_scoped_release release;
        found = find_sums(scene, cells, tasks, options);
    }
    py::dict columns = to_columns(found.sums);
    py::list terms;
    for (const auto& dbuvm : found.terms_dbuvm)
        terms.append(Array<double>(py::ssize_t(dbuvm.size()), dbuvm.data()));
    columns["terms_dbuvm"] = terms;
    return columns;
}

Array<double> field_at(const Scene& scene, const py::object& table, Doubles lat, Doubles lon) {
    const Transmitters transmitters(table);
    const auto places = to_places(lat, lon);
    std::vector<double> dbuvm;
    {
        const py::gil_scoped_release release;
        dbuvm = fields_at(scene, transmitters.rows.at(0), places);
    }
    return Array<double>(py::ssize_t(dbuvm.size()), dbuvm.data());
}

Array<double> field_toward(const Scene& scene, const py::object& table, Doubles azimuth_deg,
                           Doubles distance_km, unsigned threads) {
    const Transmitters transmitters(table);
    std::vector<Polar> points(transmitters.rows.size());
    if (std::size_t(azimuth_deg.size()) != points.size() ||
        distance_km.size() != azimuth_deg.size())
        throw std::invalid_argument("each transmitter needs a point");
    for (std::size_t i = 0; i < points.size(); ++i)
        points[i] = {azimuth_deg.data()[i], distance_km.data()[i]};
    std::vector<double> dbuvm;
    {
        const py::gil_scoped_release release;
        dbuvm = fields_toward(scene, transmitters.rows, points, threads);
    }
    return Array<double>(py::ssize_t(dbuvm.size()), dbuvm.data());
}

py::tuple coverage(const Scene& scene, const py::object& table, Doubles lat, Doubles lon,
                   double radius_km, double reach_km, unsigned threads) {
    using linking::Reception;
    const Transmitters transmitters(table);
    const auto places = to_places(lat, lon);
    std::vector<Reception> found;
    {
        const py::gil_scoped_release release;
        found = linking::receptions(scene, transmitters.rows, places, radius_km, reach_km, threads,
                                    signal_check());
    }
    const auto of = [&](auto field) {
        return column(found, [&](const Reception& r) { return r.*field; });
    };
    return py::make_tuple(of(&Reception::strongest_dbuvm), of(&Reception::strongest),
                          of(&Reception::sum_dbuvm), of(&Reception::lacks_ground),
                          of(&Reception::is_mapped));
}

Array<bool> lack_heights(const Scene& scene, Doubles lat, Doubles lon) {
    const auto places = to_places(lat, lon);
    std::vector<bool> lacking;
    {
        const py::gil_scoped_release release;
        lacking = linking::lack_heights(scene, places);
    }
    return column(lacking, [](bool lacks) { return lacks; });
}

void raise_as_input_error(std::exception_ptr thrown) {
    const auto raise = [](const std::exception& error) {
        py::set_error(py::module_::import("borderfield._base.errors").attr("InputError"),
                      error.what());
    };
    try {
        if (thrown) std::rethrow_exception(thrown);
    } catch (const terrain::BadFile& error) {
        raise(error);
    } catch (const p1546::InputError& error) {
        raise(error);
    }
}

py::dict trace_to(const Scene& scene, const py::object& table, double azimuth_deg,
                  double distance_km) {
    const Transmitters transmitters(table);
    Trace found;
    {
        const py::gil_scoped_release release;
        found = trace(scene, transmitters.rows.at(0), {azimuth_deg, distance_km});
    }
    return py::dict("dbuvm"_a = found.point.dbuvm, "gain_db"_a = found.point.gain_db,
                    "depression_deg"_a = found.depression_deg, "partial"_a = found.point.partial,
                    "link"_a = to_columns({found.link}), "profile"_a = to_arrays(found.profile));
}

py::tuple profile_to(const Scene& scene, double lat, double lon, double azimuth_deg,
                     double distance_km) {
    Profile found;
    {
        const py::gil_scoped_release release;
        found = profile(scene, to_place(lat, lon), {azimuth_deg, distance_km});
    }
    return to_arrays(found);
}

}  // namespace

PYBIND11_MODULE(_search, module) {
    // The Python package reads these numbers from here, so that each has one source.
    module.attr("OWN_PROFILE_KM") = own_profile_km;
    module.attr("SAME_PLACE_KM") = same_place_km;
    module.attr("WIDEST_MISS_DB") = widest_miss_db;
    module.attr("EQUATOR_RADIUS_KM") = geo::semi_major_km;
    module.attr("ECCENTRICITY_SQUARED") = geo::eccentricity2;

    bind_antennas(module);
    bind_geo(module);
    bind_keyed_points(module);
    bind_terrain(module);
    bind_links(module);
    py::register_local_exception_translator(raise_as_input_error);
    module.def("available_threads", &available_threads);
    py::class_<Scene>(module, "Scene")
        .def(py::init(&make_scene), py::keep_alive<1, 2>(), py::keep_alive<1, 3>(), "coast"_a,
             "terrain"_a, py::kw_only(), "any_ground"_a, "refinement"_a, "time_pct"_a,
             "location_pct"_a, "receiver_height_m"_a, "area_width_m"_a, "model"_a,
             "guess_site_heights"_a, "spare_terrain"_a, "surface_model"_a)
        .def("find", &find)
        .def("find_sums", &find_site_sums)
        .def("field_at", &field_at)
        .def("field_toward", &field_toward)
        .def("coverage", &coverage)
        .def("lack_heights", &lack_heights)
        .def("trace", &trace_to)
        .def("profile", &profile_to);
}

}  // namespace borderfield::bindings
