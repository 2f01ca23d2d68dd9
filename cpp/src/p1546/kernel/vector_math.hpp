// Logarithm, exponential and arctangent, good to about 1e-11 and for finite arguments only. That
// makes them several times as fast as a library's. The coefficients are Chebyshev interpolants.
#pragma once

#include "p1546/inputs.hpp"
#include "p1546/kernel/vector.hpp"

namespace borderfield::p1546 {
namespace {

constexpr int fraction_bits = 52;

BORDERFIELD_OPERATION RegisterBits bits_of(Register x) {
    return xsimd::bitwise_cast<std::uint64_t>(x);
}

BORDERFIELD_OPERATION Register from_bits(RegisterBits bits) {
    return xsimd::bitwise_cast<double>(bits);
}

#ifdef BORDERFIELD_AVX512

// Sixteen evenly spaced numbers from 1 to 2, few enough to be looked up in two registers.
struct LogNodes {
    double inverse[16]{};
    double log2[16]{};

    constexpr LogNodes() {
        for (int node = 0; node < 16; ++node) {
            inverse[node] = 15.0 / (15 + node);
            const double z = node / (30.0 + node);
            double odd_power = z;
            for (int k = 1; k < 40; k += 2, odd_power *= z * z) {
                log2[node] += 2 * log2_e * odd_power / k;
            }
        }
    }
};

alignas(64) constexpr LogNodes log_nodes;

BORDERFIELD_OPERATION Register look_up(const double* table, Register index) {
#ifdef BORDERFIELD_NARROW
    return {table[_mm_extract_epi32(bits_of(index), 0) & 15],
            table[_mm_extract_epi32(bits_of(index), 2) & 15]};
#else
    return _mm512_permutex2var_pd(_mm512_load_pd(table), bits_of(index), _mm512_load_pd(table + 8));
#endif
}

// For x > 0. The mantissa is divided by the nearest node, which leaves a short series.
BORDERFIELD_OPERATION Vec log2(Vec x) {
    Vec whole;
    Vec rest;
    for (std::size_t r = 0; r < registers; ++r) {
        const Register mantissa =
            BORDERFIELD_X86_CALL(getmant)(x.part[r], _MM_MANT_NORM_1_2, _MM_MANT_SIGN_zero);
        const Register node = xsimd::fma(mantissa, Register(15), Register(rounder - 15));
        whole.part[r] =
            Register(BORDERFIELD_X86_CALL(getexp)(x.part[r])) + look_up(log_nodes.log2, node);
        rest.part[r] = xsimd::fma(mantissa, look_up(log_nodes.inverse, node), Register(-1));
    }
    return mul_add(rest,
                   polynomial(rest, 1.4426950408889632, -0.7213474275818778, 0.48089826736614116,
                              -0.36100799593660426, 0.28882550193426093),
                   whole);
}

// For x >= 0. Refining the estimate takes a quarter of the time of the exact instruction.
BORDERFIELD_OPERATION Vec sqrt(Vec x) {
    const Vec positive = max(x, tiny);
    Vec inverse;
    for (std::size_t r = 0; r < registers; ++r)
        inverse.part[r] = BORDERFIELD_X86_CALL(rsqrt14)(positive.part[r]);
    const Vec root = x * inverse;
    const Vec error = mul_add(root, inverse, -1.0);
    return mul_add(root * error, polynomial(error, -0.5, 0.375), root);
}

#else

BORDERFIELD_OPERATION Vec sqrt(Vec x) { BORDERFIELD_EACH(Vec, xsimd::sqrt(x.part[r])); }

// For normal x > 0. Splits x into a power of two and a mantissa from sqrt(1/2) to sqrt(2).
BORDERFIELD_OPERATION Vec log2(Vec x) {
    constexpr std::uint64_t one = 0x3ff0000000000000;
    constexpr std::uint64_t root_half = 0x3fe6a09e667f3bcd;
    constexpr std::uint64_t fraction = (std::uint64_t{1} << fraction_bits) - 1;
    Vec exponent;
    Vec mantissa;
    for (std::size_t r = 0; r < registers; ++r) {
        const RegisterBits shifted = bits_of(x.part[r]) + (one - root_half);
        exponent.part[r] =
            from_bits((shifted >> fraction_bits) | bits_of(Register(rounder))) - (rounder + 1023);
        mantissa.part[r] = from_bits((shifted & fraction) + root_half);
    }
    const Vec z = (mantissa - 1.0) / (mantissa + 1.0);
    return mul_add(z,
                   polynomial(z * z, 2.8853900817899856, 0.9617966734528697, 0.5770835658047858,
                              0.41167377684976103, 0.3407118600411897),
                   exponent);
}

#endif

// For x < 1000.
BORDERFIELD_OPERATION Vec exp2(Vec x) {
    x = max(x, -1000.0);
    const Vec whole = x + rounder;
    const Vec rest = x - (whole - rounder);
    // Even and odd powers apart, which halves the latency.
    const Vec even = polynomial(rest * rest, 1.0, 0.24022650695821055, 0.009618129157656703,
                                0.00015403457039410448, 1.325497460306718e-06);
    const Vec odd = polynomial(rest * rest, 0.6931471805459343, 0.055504109412010456,
                               0.0013333450573018062, 1.531007807039615e-05);
    const Vec scaled = mul_add(odd, rest, even);
    BORDERFIELD_EACH(
        Vec, from_bits(bits_of(scaled.part[r]) + (bits_of(whole.part[r]) << fraction_bits)));
}

// Measures the angle from the nearest of 0, 45 and 90 degrees.
BORDERFIELD_OPERATION Vec atan_deg(Vec x) {
    const Vec size = fabs(x);
    const Mask flat = size < 0.41421356237309503;
    const Mask steep = size > 2.4142135623730949;
    const Vec z = select(flat, size, select(steep, -1.0, size - 1.0)) /
                  select(flat, 1.0, select(steep, size, size + 1.0));
    const Vec angle = mul_add(
        z,
        polynomial(z * z, 57.29577951184468, -19.098592463013567, 11.459089357564109,
                   -8.182747619901322, 6.3257344277654095, -4.8450419528893605, 2.6971124306349554),
        select(flat, 0.0, select(steep, 90.0, 45.0)));
    return select(x < 0.0, -angle, angle);
}

}  // namespace
}  // namespace borderfield::p1546
