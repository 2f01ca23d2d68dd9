// The inputs of the kernel, and every rule that they must keep.
#pragma once

#include <limits>

#include "p1546/constants.hpp"
#include "p1546/scalar.hpp"

namespace borderfield::p1546 {

namespace in {
// In the order of the members of `Path`.
enum Input : unsigned {
    f_mhz,
    time_pct,
    location_pct,
    erp_kw,
    land_km,
    sea_km,
    sea_type,
    terrain_known,
    ha_m,
    heff_m,
    hb_m,
    r1_m,
    h2_m,
    rx_area,
    r2_m,
    wa_m,
    tca_deg,
    theta_eff1_deg,
    theta_eff2_deg,
    tx_ground_m,
    rx_ground_m,
    count
};
}  // namespace in

// The codes of RxArea, as the kernel holds them.
inline constexpr double sea_area = 1;
inline constexpr double rural_area = 2;
inline constexpr double suburban_area = 3;

// No input may be larger than this, so that no square overflows.
inline constexpr double huge = 1e30;
// Lengths that add up to 1000 km may do so with a rounding error.
inline constexpr double longest_accepted_km = longest_path_km + 1e-9;

// The limits within which each precision keeps its accuracy. A path that breaks those of single
// precision is not refused for that: it is calculated again in double.
template <class V>
struct Limits {
    static constexpr bool single = is_single<V>;
    // Antennas further apart in height leave too few digits for the interpolation of §15.
    static constexpr double largest = single ? 1e4 : huge;
    static constexpr double above_zero =
        single ? std::numeric_limits<float>::min() : std::numeric_limits<double>::min();
    static constexpr double under_3000 = single ? 2999.9998f : 2999.9999999999995;
    static constexpr double too_short_km = single ? 1e-9 : 0;
    static constexpr double longest_km = single ? longest_path_km + 2e-4 : longest_accepted_km;
};

// A required input may not be NaN, an optional one may, and a code must be a whole number.
enum class Kind { required, optional, code };

// The valid values of one input, and how an error message describes them.
struct Range {
    const char* name;
    Kind kind;
    double low;
    double high;
    const char* in_words;
};

template <class V, class L = Limits<V>>
inline constexpr Range ranges_for[in::count] = {
    {"f_mhz", Kind::required, lowest_frequency_mhz, highest_frequency_mhz, "from 30 to 4000"},
    {"time_pct", Kind::required, 1, 50, "from 1 to 50"},
    {"location_pct", Kind::optional, 1, 99, "from 1 to 99"},
    {"erp_kw", Kind::optional, L::above_zero, L::largest, "finite and above 0"},
    {"land_km", Kind::optional, 0, L::longest_km, "from 0 to 1000"},
    {"sea_km", Kind::optional, 0, L::longest_km, "from 0 to 1000"},
    {"sea_type", Kind::code, 0, 1, "cold or warm (0 or 1)"},
    {"terrain_known", Kind::code, 0, 1, "false or true (0 or 1)"},
    {"ha_m", Kind::optional, L::above_zero, L::largest, "finite and above 0"},
    {"heff_m", Kind::optional, -L::largest, L::largest, "finite"},
    {"hb_m", Kind::optional, -L::largest, L::largest, "finite"},
    {"r1_m", Kind::optional, 0, L::largest, "finite and at least 0"},
    {"h2_m", Kind::required, 1, L::under_3000, "at least 1 (3 at sea) and under 3000"},
    {"rx_area", Kind::code, 1, 5, "sea, rural, suburban, urban or dense_urban (1 to 5)"},
    {"r2_m", Kind::optional, 0, L::largest, "finite and at least 0"},
    {"wa_m", Kind::optional, L::above_zero, L::largest, "finite and above 0"},
    {"tca_deg", Kind::optional, -L::largest, L::largest, "finite"},
    {"theta_eff1_deg", Kind::optional, -L::largest, L::largest, "finite"},
    {"theta_eff2_deg", Kind::optional, -L::largest, L::largest, "finite"},
    {"tx_ground_m", Kind::optional, -L::largest, L::largest, "finite"},
    {"rx_ground_m", Kind::optional, -L::largest, L::largest, "finite"},
};

inline constexpr const auto& ranges = ranges_for<double>;

// Adding this rounds a small number to a whole one, which the low bits of the sum then hold.
template <class V>
inline constexpr double rounder = is_single<V> ? 0x1.8p23 : 0x1.8p52;

template <class V>
BORDERFIELD_INLINE V rounded(V x) {
    return (x + rounder<V>)-rounder<V>;
}

template <class V>
BORDERFIELD_INLINE auto out_of_range(const Range& range, V x) {
    const auto outside = x < range.low || x > range.high;
    if (range.kind == Kind::optional) return outside;
    if (range.kind == Kind::required) return outside || !given(x);
    return outside || fabs(x - rounded(x)) > 0.0;
}

// Whether a value is in its input's range once it is rounded to Real.
template <class Real>
BORDERFIELD_INLINE bool is_within(unsigned input, double value) {
    return !out_of_range(ranges_for<Real>[input], double { static_cast<Real>(value) });
}

// The rules that tie inputs together, and their helpers. A rule is true for the paths that break
// it. `get` reads an input, of one path or of a vector of them.

template <class Get>
BORDERFIELD_INLINE auto path_length_km(const Get& get) {
    using V = decltype(get(in::land_km));
    return given_or<V>(get(in::land_km), 0.0) + given_or<V>(get(in::sea_km), 0.0);
}

template <class V>
BORDERFIELD_INLINE auto length_out_of_range(V length_km) {
    return length_km <= Limits<V>::too_short_km || length_km > Limits<V>::longest_km;
}

template <class Get, class V>
BORDERFIELD_INLINE auto lacks_mast_height(const Get& get, V length_km) {
    return length_km < 1.0 && !given(get(in::ha_m));
}

template <class Get, class V>
BORDERFIELD_INLINE auto hb_applies(const Get& get, V length_km) {
    return get(in::terrain_known) > 0.0 && length_km < mean_to_km && get(in::land_km) > 0.0;
}

template <class Get, class V>
BORDERFIELD_INLINE auto lacks_any_height(const Get& get, V length_km) {
    return !(given(get(in::heff_m)) || given(get(in::ha_m)) ||
             (given(get(in::hb_m)) && hb_applies(get, length_km)));
}

template <class Get>
BORDERFIELD_INLINE auto too_low_at_sea(const Get& get) {
    return get(in::rx_area) == sea_area && get(in::h2_m) < lowest_sea_h2_m;
}

template <class Get>
BORDERFIELD_INLINE auto varies_with_location(const Get& get) {
    return fabs(get(in::location_pct) - 50.0) > 0.0 && !(get(in::rx_area) == sea_area);
}

template <class Get>
BORDERFIELD_INLINE auto lacks_area_width(const Get& get) {
    return varies_with_location(get) && get(in::terrain_known) > 0.0 && !given(get(in::wa_m));
}

}  // namespace borderfield::p1546
