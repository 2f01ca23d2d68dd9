// Keyed points, for Python. A table of points has a row of four numbers for each.
#include <cstring>

#include "geo/keyed_points.hpp"
#include "search_bindings.hpp"

namespace borderfield::bindings {
namespace {

using geo::KeyedPoints;
using Keys = Array<std::int64_t>;

std::vector<KeyedPoints::Point> to_points(const Array<double>& table, const Keys& keys) {
    if (table.size() != 4 * keys.size()) throw std::invalid_argument("a point for each key");
    std::vector<KeyedPoints::Point> points(std::size_t(keys.size()));
    if (!points.empty()) std::memcpy(points.data(), table.data(), std::size_t(table.nbytes()));
    return points;
}

KeyedPoints make_keyed_points(const Array<double>& table, const Keys& keys, std::size_t key_count,
                              double level_tolerance) {
    return {to_points(table, keys),
            {keys.data(), keys.data() + keys.size()},
            key_count,
            level_tolerance};
}

// For each query: how many match, and the numbers and distances of the nearest, filled out with −1.
py::tuple matches(const KeyedPoints& index, const Array<double>& table, const Keys& keys,
                  double reach_km, std::size_t most) {
    constexpr std::size_t queries_per_task = 1024;
    const auto points = to_points(table, keys);
    Keys counts(keys.size()), numbers({points.size(), most});
    Array<double> distances_km({points.size(), most});
    std::int64_t *count = counts.mutable_data(), *number = numbers.mutable_data();
    double* km = distances_km.mutable_data();
    const std::int64_t* key = keys.data();
    const auto answer = [&](std::size_t begin, std::size_t end) {
        std::vector<KeyedPoints::Match> found;
        for (std::size_t i = begin; i < end; ++i) {
            const KeyedPoints::Query query{points[i], key[i], reach_km};
            index.nearest(query, most, found);
            count[i] = std::int64_t(found.size() < most ? found.size() : index.count(query));
            for (std::size_t rank = 0; rank < most; ++rank) {
                const bool is_found = rank < found.size();
                km[i * most + rank] = is_found ? found[rank].first : -1;
                number[i * most + rank] = is_found ? std::int64_t(found[rank].second) : -1;
            }
        }
    };
    {
        const py::gil_scoped_release release;
        run_tasks(points.size(), queries_per_task, 1, signal_check(), answer);
    }
    return py::make_tuple(counts, numbers, distances_km);
}

// From one of the points to the nearest match with each of the keys, and at most `reach_km`.
Array<double> nearest_km(const KeyedPoints& index, std::size_t number, const Keys& keys,
                         double reach_km) {
    if (number >= index.size()) throw std::out_of_range("no such point");
    Array<double> distances_km(keys.size());
    double* km = distances_km.mutable_data();
    std::vector<KeyedPoints::Match> found;
    for (py::ssize_t i = 0; i < keys.size(); ++i) {
        index.nearest({index.point(number), keys.data()[i], reach_km}, 1, found);
        km[i] = found.empty() ? reach_km : found[0].first;
    }
    return distances_km;
}

void set_key(KeyedPoints& index, std::size_t number, std::int64_t key) {
    if (number >= index.size()) throw std::out_of_range("no such point");
    index.set_key(number, key);
}

}  // namespace

void bind_keyed_points(py::module_& module) {
    py::class_<KeyedPoints>(module, "KeyedPoints")
        .def(py::init(&make_keyed_points))
        .def("matches", &matches)
        .def("nearest_km", &nearest_km)
        .def("set_key", &set_key);
}

}  // namespace borderfield::bindings
