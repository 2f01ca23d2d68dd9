// The antennas of a table of transmitters, read from the columns that _engine/inputs.py makes.
#pragma once

#include <vector>

#include "antenna/antenna.hpp"
#include "search_bindings.hpp"

namespace borderfield::bindings {

class Antennas {
public:
    // This throws std::invalid_argument for a value that is out of range.
    explicit Antennas(const py::object& table);
    Antennas(const Antennas&) = delete;  // the rows point to the patterns and the arrays

    std::vector<antenna::Antenna> rows;

private:
    std::vector<antenna::Pattern> patterns_;
    std::vector<antenna::Array> arrays_;
};

void bind_antennas(py::module_& module);

}  // namespace borderfield::bindings
