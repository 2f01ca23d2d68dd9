// Says in words which rule of inputs.hpp a path breaks.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "borderfield/p1546.hpp"

namespace borderfield::p1546 {

struct InvalidInput {
    const char* argument;
    std::string reason;  // "is 12, but must be ..."

    // `index` counts through an array of this `shape` in C order; no shape means one axis.
    [[noreturn]] void raise(std::optional<std::size_t> index,
                            const std::vector<std::size_t>& shape = {}) const;
};

InvalidInput wrong_value(const char* argument, double value, const std::string& wanted);

std::optional<InvalidInput> range_error(unsigned input, double value);

// The first fault of a path that the kernel found invalid. `values` has all its inputs.
InvalidInput path_error(const double* values);

}  // namespace borderfield::p1546
