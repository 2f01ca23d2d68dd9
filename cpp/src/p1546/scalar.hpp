// The operations that the formulas are written in, for double. vector.hpp has them for vectors.
#pragma once

#include <cmath>

#include "angles.hpp"

// Code that is shared with the AVX builds of the kernel must never be emitted as a function of its
// own: the linker could hand the AVX copy to a caller on a machine without AVX.
#ifdef _MSC_VER
#define BORDERFIELD_INLINE __forceinline
#else
#define BORDERFIELD_INLINE inline __attribute__((always_inline))
#endif

namespace borderfield::p1546 {

inline constexpr double lg_2 = 0.30102999566398120;
inline constexpr double log2_e = 1.4426950408889634;

// Whether V is a float or a vector of floats.
template <class V>
inline constexpr bool is_single = false;
template <>
inline constexpr bool is_single<float> = true;

// This stands in for 0 where a logarithm is taken or a number is divided by it.
template <class V>
inline constexpr double tiny = is_single<V> ? 1e-30 : 1e-300;

using std::exp2;
using std::fabs;
using std::log2;
using std::sqrt;

BORDERFIELD_INLINE double select(bool condition, double a, double b) { return condition ? a : b; }
BORDERFIELD_INLINE double min(double a, double b) { return b < a ? b : a; }
BORDERFIELD_INLINE double max(double a, double b) { return a < b ? b : a; }
BORDERFIELD_INLINE double max_given(double x, double other) { return x > other ? x : other; }
BORDERFIELD_INLINE double mul_add(double a, double b, double c) { return a * b + c; }
BORDERFIELD_INLINE double atan_deg(double x) { return degrees_per_radian * std::atan(x); }
BORDERFIELD_INLINE bool given(double x) { return x == x; }

template <class V>
BORDERFIELD_INLINE V given_or(V x, V otherwise) {
    return select(given(x), x, otherwise);
}

template <class V>
BORDERFIELD_INLINE V clamp(V x, double low, double high) {
    return min(max(x, low), high);
}

template <class A, class B, class W>
BORDERFIELD_INLINE auto mix(A a, B b, W weight) {
    return mul_add(b - a, weight, a);
}

// x to the power of `exponent`, for x >= 0.
template <class V, class P>
BORDERFIELD_INLINE V power(V x, P exponent) {
    return exp2(exponent * log2(max(x, tiny<V>)));
}

// c0 + x (c1 + x (c2 + ...))
template <class V, class... Rest>
BORDERFIELD_INLINE V polynomial([[maybe_unused]] V x, double c0, Rest... rest) {
    if constexpr (sizeof...(rest) == 0) {
        return c0;
    } else {
        return mul_add(polynomial(x, rest...), x, c0);
    }
}

}  // namespace borderfield::p1546
