// The conversions that the files of the module _search share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <stdexcept>
#include <string>
#include <vector>

#include "geo/frame.hpp"
#include "parallel.hpp"

namespace borderfield::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// These throw std::invalid_argument for a latitude or a longitude that is out of range.
geo::LatLon to_place(double lat_deg, double lon_deg);
std::vector<geo::LatLon> to_places(const Array<double>& lat_deg, const Array<double>& lon_deg);

// An array of `pick(item)` for each item.
template <class Items, class Pick>
auto column(const Items& items, Pick pick) {
    Array<std::decay_t<decltype(pick(items[0]))>> values(py::ssize_t(items.size()));
    auto* value = values.mutable_data();
    for (const auto& item : items) *value++ = pick(item);
    return values;
}

// Passes each row its value from a column of `table`. `store` returns whether that is in range.
template <class Row, class Store>
void read_column(const py::object& table, const char* name, std::vector<Row>& rows, Store store) {
    const auto values = table.attr(name).cast<Array<double>>();
    bool valid = std::size_t(values.size()) == rows.size();
    for (std::size_t i = 0; valid && i < rows.size(); ++i) valid = store(rows[i], values.data()[i]);
    if (!valid) throw std::invalid_argument(std::string(name) + " is out of the search's range");
}

// Lets Ctrl-C stop work that runs without the GIL. It takes the GIL only a few times a second.
inline CancelCheck signal_check() {
    using Clock = std::chrono::steady_clock;
    return [last = Clock::now()]() mutable {
        if (Clock::now() - last < std::chrono::milliseconds(100)) return;
        const py::gil_scoped_acquire acquire;
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        last = Clock::now();
    };
}

void bind_links(py::module_& module);
void bind_geo(py::module_& module);
void bind_keyed_points(py::module_& module);
void bind_terrain(py::module_& module);

}  // namespace borderfield::bindings
