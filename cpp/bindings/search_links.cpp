// Links, and saved terrain, for Python.
#include <pybind11/stl/filesystem.h>

#include "links/links.hpp"
#include "search_bindings.hpp"
#include "terrain/saved_terrain.hpp"
#include "terrain/source_terrain.hpp"

namespace borderfield::bindings {
namespace {

using namespace py::literals;
using linking::Fault, linking::Linker;
using Edges = std::array<double, 4>;

terrain::Area to_area(const Edges& edges) { return {edges[0], edges[1], edges[2], edges[3]}; }

// `given` are arrays of doubles, all broadcast to one shape.
Array<double> run(const Linker& linker, const std::array<py::array_t<double>, 6>& given,
                  unsigned threads, bool nan_on_error, const py::function& advice) {
    const std::vector<std::size_t> shape(given[0].shape(), given[0].shape() + given[0].ndim());
    linking::Ends ends;
    for (std::size_t id = 0; id < ends.size(); ++id) {
        if (!std::equal(shape.begin(), shape.end(), given[id].shape(),
                        given[id].shape() + given[id].ndim(),
                        [](auto a, auto b) { return a == std::size_t(b); }))
            throw std::invalid_argument("the ends of links must have one shape");
        Layout layout;
        for (std::size_t axis = 0; axis < shape.size(); ++axis)
            layout.add_axis(shape[axis], given[id].strides()[axis]);
        ends[id] = Operand(Column(given[id].data()), layout);
    }
    Array<double> columns({py::ssize_t(linking::out::count), given[0].size()});
    const auto count = std::size_t(given[0].size());
    double* first = columns.mutable_data();
    std::optional<linking::Failure> failure;
    {
        const py::gil_scoped_release release;
        const auto errors = nan_on_error ? p1546::OnError::nan : p1546::OnError::raise;
        failure = linker.run(ends, count, first, {threads, errors}, signal_check());
    }
    if (failure && !nan_on_error) {
        const bool is_about_terrain = failure->fault >= Fault::off_the_map;
        const bool is_off_the_map = failure->fault == Fault::off_the_map;
        failure->raise(shape, is_about_terrain ? advice(is_off_the_map).cast<std::string>() : "");
    }
    return columns;
}

void save(terrain::SourceTerrain& tiles, const Array<double>& lat_deg, const Array<double>& lon_deg,
          const py::object& land, const Edges& land_known, const std::filesystem::path& folder) {
    std::vector<terrain::TileIndex> indices;
    for (const geo::LatLon place : to_places(lat_deg, lon_deg)) {
        const terrain::GridPoint at = tiles.tiling().locate(place);
        indices.emplace_back(long(at.column) >> terrain::Tile::top_level,
                             long(at.row) >> terrain::Tile::top_level);
    }
    const terrain::LandMap map{
        to_places(land.attr("lat").cast<Array<double>>(), land.attr("lon").cast<Array<double>>()),
        land.attr("offsets").attr("tolist")().cast<std::vector<std::size_t>>(),
        to_area(land_known)};
    const py::gil_scoped_release release;
    terrain::save(tiles, indices, map, folder);
}

}  // namespace

void bind_links(py::module_& module) {
    module.attr("LINK_COLUMNS") = py::tuple(py::cast(linking::out::names));
    py::class_<Linker>(module, "Linker")
        .def(py::init([](terrain::SourceTerrain& tiles, const geo::Coast& coast,
                         const Edges& land_known) {
                 return std::make_unique<Linker>(tiles, coast, to_area(land_known));
             }),
             py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
        .def("run", &run);
    module.def("save_terrain", &save);
}

}  // namespace borderfield::bindings
