// Outlines and the coast, for Python.
#include <algorithm>
#include <stdexcept>

#include "geo/clusters.hpp"
#include "geo/coast.hpp"
#include "parallel.hpp"
#include "search_bindings.hpp"

namespace borderfield::bindings {

using namespace py::literals;

namespace {

geo::Outline make_outline(const Array<double>& lat_deg, const Array<double>& lon_deg,
                          const std::vector<std::size_t>& offsets) {
    const auto points = to_places(lat_deg, lon_deg);
    if (!std::is_sorted(offsets.begin(), offsets.end()) ||
        (!offsets.empty() && offsets.back() > points.size())) {
        throw std::invalid_argument("offsets must ascend within the points");
    }
    const py::gil_scoped_release release;
    return {points, offsets};
}

// An array of `ask(frame)` for each place.
template <class Ask>
auto at_places(const Array<double>& lat_deg, const Array<double>& lon_deg, unsigned threads,
               Ask ask) {
    constexpr std::size_t places_per_task = 1024;
    const auto places = to_places(lat_deg, lon_deg);
    Array<decltype(ask(geo::Frame{}))> answers(py::ssize_t(places.size()));
    auto* answer = answers.mutable_data();
    {
        const py::gil_scoped_release release;
        run_tasks(places.size(), places_per_task, std::max(threads, 1u), {},
                  [&](std::size_t begin, std::size_t end) {
                      for (std::size_t i = begin; i < end; ++i) {
                          // The cells of a site usually come one after another.
                          const bool is_repeated = i > begin && places[i] == places[i - 1];
                          answer[i] = is_repeated ? answer[i - 1] : ask(geo::Frame(places[i]));
                      }
                  });
    }
    return answers;
}

}  // namespace

geo::LatLon to_place(double lat_deg, double lon_deg) {
    if (!(std::abs(lat_deg) <= 90 && std::abs(lon_deg) <= 360)) {
        throw std::invalid_argument("a position is not a latitude and a longitude");
    }
    return {lat_deg, lon_deg};
}

std::vector<geo::LatLon> to_places(const Array<double>& lat_deg, const Array<double>& lon_deg) {
    if (lat_deg.size() != lon_deg.size()) throw std::invalid_argument("lat and lon differ in size");
    std::vector<geo::LatLon> places(std::size_t(lat_deg.size()));
    std::transform(lat_deg.data(), lat_deg.data() + lat_deg.size(), lon_deg.data(), places.begin(),
                   to_place);
    return places;
}

void bind_geo(py::module_& module) {
    using Degrees = const Array<double>&;
    module.def("clusters", [](Degrees lat, Degrees lon, double within_km) {
        return column(geo::clusters(to_places(lat, lon), within_km),
                      [](std::size_t first) { return std::int64_t(first); });
    });
    py::class_<geo::Outline>(module, "Outline")
        .def(py::init(&make_outline), "lat"_a, "lon"_a, "offsets"_a)
        .def("contains",
             [](const geo::Outline& outline, Degrees lat, Degrees lon, unsigned threads) {
                 return at_places(lat, lon, threads,
                                  [&](const geo::Frame& frame) { return outline.contains(frame); });
             })
        .def("distance_km",
             [](const geo::Outline& outline, Degrees lat, Degrees lon, unsigned threads) {
                 return at_places(lat, lon, threads, [&](const geo::Frame& frame) {
                     const auto nearest = outline.nearest(frame);
                     return nearest ? frame.ground_km(nearest->length()) : geo::infinity;
                 });
             });

    py::class_<geo::Coast>(module, "Coast")
        .def(py::init([](Degrees lat, Degrees lon, const std::vector<std::size_t>& offsets) {
                 geo::Outline land = make_outline(lat, lon, offsets);
                 const py::gil_scoped_release release;
                 return std::make_unique<geo::Coast>(std::move(land));
             }),
             "lat"_a, "lon"_a, "offsets"_a)
        .def("on_land", [](const geo::Coast& coast, Degrees lat, Degrees lon, unsigned threads) {
            return at_places(lat, lon, threads,
                             [&](const geo::Frame& frame) { return coast.on_land(frame); });
        });
}

}  // namespace borderfield::bindings
