// A closed interval of numbers, and the values that stand for "no limit" and "not known".
#pragma once

#include <algorithm>
#include <limits>

namespace borderfield::geo {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

// The numbers from `min` to `max`. It is empty if `min` is the greater.
struct Range {
    double min;
    double max;

    static constexpr Range of(double value) { return {value, value}; }
    static constexpr Range empty() { return {infinity, -infinity}; }

    double middle() const { return 0.5 * (min + max); }

    void include(double value) {
        min = std::min(min, value);
        max = std::max(max, value);
    }

    // The range of the absolute value.
    Range magnitude() const { return {std::max({min, -max, 0.0}), std::max(max, -min)}; }
};

}  // namespace borderfield::geo
