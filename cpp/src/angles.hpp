// Conversions between degrees and radians, for the kernel and the search alike.
#pragma once

namespace borderfield {

inline constexpr double radians_per_degree = 3.14159265358979323846 / 180.0;
inline constexpr double degrees_per_radian = 1.0 / radians_per_degree;

}  // namespace borderfield
