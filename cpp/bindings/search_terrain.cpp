// Terrain for Python. borderfield/_model/terrain.py describes the sheets that it hands over.
#include <pybind11/stl/filesystem.h>

#include <variant>

#include "parallel.hpp"
#include "search_bindings.hpp"
#include "terrain/cursor.hpp"
#include "terrain/source_terrain.hpp"

namespace borderfield::bindings {
namespace {

using namespace py::literals;
using namespace terrain;

py::tuple to_tuple(const Area& area) {
    return py::make_tuple(area.west, area.south, area.east, area.north);
}

template <class Number>
Strided<Number> strided(const py::array& table) {
    constexpr auto size = py::ssize_t(sizeof(Number));
    return {static_cast<const Number*>(table.data()), table.strides(1) / size,
            table.strides(0) / size};
}

// A file's name need not be valid Unicode, nor free of the tabs and line ends that part doubts.
std::string printable(const py::handle& text) {
    auto bytes = text.attr("encode")("utf-8", "backslashreplace").cast<std::string>();
    std::replace_if(bytes.begin(), bytes.end(), [](char c) { return c == '\t' || c == '\n'; }, ' ');
    return bytes;
}

// The caller holds the GIL, which is released for the work on each pixel.
Sheet to_sheet(const py::handle& given, const Area& area) {
    const auto cubics = given.attr("pixel_map").cast<std::array<PixelMap::Cubic, 2>>();
    const int columns = given.attr("columns").cast<int>(), rows = given.attr("rows").cast<int>();
    if (columns < 1 || rows < 1 || double(columns) * rows > 1e9) {
        throw std::invalid_argument("a sheet of terrain has an impossible size");
    }
    struct Part {
        Piece piece;
        std::variant<Strided<float>, Strided<double>> numbers;
    };
    std::vector<Part> parts;
    for (const py::handle one : given.attr("pieces")) {
        const auto numbers = py::reinterpret_borrow<py::array>(one.attr("numbers"));
        const bool is_single = py::isinstance<py::array_t<float>>(numbers);
        if (!(is_single || py::isinstance<py::array_t<double>>(numbers)) || numbers.ndim() != 2) {
            throw std::invalid_argument("a piece of terrain is a table of floats");
        }
        const int column = one.attr("col").cast<int>(), row = one.attr("row").cast<int>();
        Part part{{printable(one.attr("path")),
                   printable(one.attr("name")),
                   {column, row, column + int(numbers.shape(1)), row + int(numbers.shape(0))},
                   one.attr("scale").cast<double>(),
                   one.attr("offset_m").cast<double>(),
                   one.attr("void_marks").cast<std::vector<double>>(),
                   std::nullopt},
                  strided<double>(numbers)};
        part.piece.is_too_high = one.attr("is_too_high").cast<bool>();
        if (is_single) part.numbers = strided<float>(numbers);
        if (const py::object mask = one.attr("mask"); !mask.is_none())
            part.piece.mask = strided<std::uint8_t>(mask);
        parts.push_back(std::move(part));
    }
    const auto [lowest_m, highest_m] = given.attr("possible_m").cast<std::pair<double, double>>();
    const bool is_surface = given.attr("is_surface").cast<bool>();
    const py::gil_scoped_release release;
    Sheet sheet(columns, rows, {cubics[0], cubics[1]}, area);
    sheet.is_surface = is_surface;
    sheet.possible_m = {lowest_m, highest_m};
    for (const Part& part : parts) {
        std::visit([&](auto numbers) { sheet.paste(part.piece, numbers); }, part.numbers);
    }
    return sheet;
}

// Downloads what an area needs, and then returns `read()`. On the main thread Ctrl-C is raised in
// the Python that these run, so it is here that the other threads are told of it.
template <class Read>
auto after_fetching(const py::object& files, const Area& area, Read read) {
    const py::gil_scoped_acquire acquire;
    try {
        if (py::hasattr(files, "fetch"))
            files.attr("fetch")(to_tuple(area), py::cpp_function(&throw_if_cancelled));
        return read();
    } catch (const py::error_already_set& error) {
        if (!error.matches(PyExc_Exception)) cancel_workers();
        throw;
    }
}

// The terrain is made and destroyed by Python, and only calls `files` from other threads.
Reader reader_of(const py::object& files, const py::function& outline_of, bool believes_zeros) {
    const auto sheets = [files, outline_of](const Area& tile) {
        return after_fetching(files, tile, [&] {
            const py::list given = files.attr("sheets")(to_tuple(tile));
            std::vector<Sheet> found;
            for (const py::handle sheet : given) {
                found.push_back(to_sheet(sheet, tile));
                // The territories of the embedded map, and so their outlines, are kept for good.
                if (const py::object home = sheet.attr("home"); !home.is_none() && given.size() > 1)
                    found.back().home = outline_of(home).cast<const geo::Outline*>();
            }
            return found;
        });
    };
    if (believes_zeros) return {sheets, {}};
    const auto surroundings = [files](const Area& tile, std::size_t model, const Area& area,
                                      double spacing_m) {
        return after_fetching(files, area, [&] {
            const auto read = files.attr("surroundings");
            return to_sheet(read(to_tuple(tile), model, to_tuple(area), spacing_m), area);
        });
    };
    return {sheets, surroundings};
}

std::unique_ptr<SourceTerrain> make_terrain(const py::object& files, const geo::Coast& coast,
                                            const py::function& outline_of, std::uint64_t salt,
                                            bool believes_zeros,
                                            const std::optional<std::filesystem::path>& folder,
                                            std::uintmax_t disk_bytes, std::size_t memory_bytes) {
    const auto areas = files.attr("areas").cast<Array<double>>();
    const auto digests = files.attr("digests").cast<Array<std::uint64_t>>();
    if (areas.size() != 4 * digests.size()) throw std::invalid_argument("an area for each digest");
    std::vector<Source> sources;
    for (const double* area = areas.data(); area != areas.data() + areas.size(); area += 4) {
        sources.push_back({{area[0], area[1], area[2], area[3]}, digests.data()[sources.size()]});
    }
    return std::make_unique<SourceTerrain>(
        Tiling{files.attr("tiles_per_lat_deg").cast<int>()}, std::move(sources), salt,
        reader_of(files, outline_of, believes_zeros), coast,
        CacheLimits{folder.value_or(""), disk_bytes, memory_bytes});
}

Array<float> heights_at(SourceTerrain& terrain, const Array<double>& lat_deg,
                        const Array<double>& lon_deg, unsigned threads, std::size_t per_task) {
    const auto places = to_places(lat_deg, lon_deg);
    Array<float> heights_m(py::ssize_t(places.size()));
    float* height_m = heights_m.mutable_data();
    {
        const py::gil_scoped_release release;
        run_tasks(places.size(), std::max<std::size_t>(per_task, 1), std::max(threads, 1u),
                  signal_check(), [&](std::size_t begin, std::size_t end) {
                      Cursor cursor(terrain);
                      for (std::size_t i = begin; i < end; ++i)
                          height_m[i] = cursor.height_m(cursor.locate(places[i]));
                  });
    }
    return heights_m;
}

py::dict used_tiles(SourceTerrain& terrain) {
    py::dict doubts_by_area;
    for (const auto& [index, doubts] : terrain.used_tiles())
        doubts_by_area[to_tuple(terrain.tiling().area(index))] = doubts;
    return doubts_by_area;
}

}  // namespace

void bind_terrain(py::module_& module) {
    check_signals = [] {
        const py::gil_scoped_acquire acquire;
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    };
    py::class_<Terrain>(module, "_Tiles");
    py::class_<SourceTerrain, Terrain>(module, "Terrain")
        .def(py::init(&make_terrain), py::keep_alive<1, 3>(), "files"_a, "coast"_a, py::kw_only(),
             "outline_of"_a, "salt"_a, "believes_zeros"_a, "folder"_a, "disk_bytes"_a,
             "memory_bytes"_a)
        .def("heights_at", &heights_at)
        .def("used_tiles", &used_tiles)
        .def("failed_to_keep", &SourceTerrain::failed_to_keep);
}

}  // namespace borderfield::bindings
