// Turns a broken rule of inputs.hpp into an error message.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "borderfield/p1546.hpp"

namespace borderfield::p1546 {

// What is wrong with one input, before it is known which path to name.
struct InvalidInput {
    const char* argument;
    std::string reason;  // "is 12, but must be ..."

    // Throws InputError. `index` counts through an array of this `shape` in C order; no shape means
    // one axis.
    [[noreturn]] void raise(std::optional<std::size_t> index,
                            const std::vector<std::size_t>& shape = {}) const;
};

InvalidInput wrong_value(const char* argument, double value, const std::string& wanted);

// The error for a value outside its input's range, or nothing if it is inside.
std::optional<InvalidInput> range_error(unsigned input, double value);

// The first error of a path that the kernel found invalid. `values` has all its inputs.
InvalidInput path_error(const double* values);

}  // namespace borderfield::p1546
