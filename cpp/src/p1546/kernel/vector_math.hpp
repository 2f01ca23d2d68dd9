// Logarithm, exponential and arctangent, for finite arguments only, and good to about 1e-11 for
// double and 1e-5 for float. That makes them several times as fast as a library's. The coefficients
// are Chebyshev interpolants for double, and minimax fits for float.
#pragma once

#include "p1546/inputs.hpp"
#include "p1546/kernel/vector.hpp"

namespace borderfield::p1546 {
namespace {

constexpr int fraction_bits = std::numeric_limits<Real>::digits - 1;

BORDERFIELD_OPERATION RegisterBits bits_of(Register x) { return xsimd::bitwise_cast<Bits>(x); }

BORDERFIELD_OPERATION Register from_bits(RegisterBits bits) {
    return xsimd::bitwise_cast<Real>(bits);
}

#ifdef BORDERFIELD_AVX512

// For x >= 0. Refining the estimate takes a quarter of the time of the exact instruction.
BORDERFIELD_OPERATION Vec sqrt(Vec x) {
    const Vec positive = max(x, tiny<Real>);
    Vec inverse;
    for (std::size_t r = 0; r < registers; ++r)
        inverse.part[r] = BORDERFIELD_X86_CALL(rsqrt14)(positive.part[r]);
    const Vec root = x * inverse;
    const Vec error = mul_add(root, inverse, -1.0);
    return mul_add(root * error, polynomial(error, -0.5, 0.375), root);
}

#else

BORDERFIELD_OPERATION Vec sqrt(Vec x) { BORDERFIELD_EACH(Vec, xsimd::sqrt(x.part[r])); }

#endif

#if defined(BORDERFIELD_AVX512) && !defined(BORDERFIELD_SINGLE)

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
        const Register node = xsimd::fma(mantissa, Register(15), Register(rounder<Real> - 15));
        whole.part[r] =
            Register(BORDERFIELD_X86_CALL(getexp)(x.part[r])) + look_up(log_nodes.log2, node);
        rest.part[r] = xsimd::fma(mantissa, look_up(log_nodes.inverse, node), Register(-1));
    }
    return mul_add(rest,
                   polynomial(rest, 1.4426950408889632, -0.7213474275818778, 0.48089826736614116,
                              -0.36100799593660426, 0.28882550193426093),
                   whole);
}

#else

// Splits a normal x > 0 into a power of two and a mantissa from sqrt(1/2) to sqrt(2).
BORDERFIELD_OPERATION void split(Register x, Register& exponent, Register& mantissa) {
#ifdef BORDERFIELD_SINGLE
    constexpr Bits root_half = 0x3f3504f3;
    const RegisterBits shifted = bits_of(x) - root_half;
    exponent = xsimd::to_float(xsimd::bitwise_cast<std::int32_t>(shifted) >> fraction_bits);
#else
    // There is no signed shift or conversion of 64-bit integers before AVX-512.
    constexpr Bits one = 0x3ff0000000000000;
    constexpr Bits root_half = 0x3fe6a09e667f3bcd;
    const RegisterBits shifted = bits_of(x) + (one - root_half);
    exponent = from_bits((shifted >> fraction_bits) | bits_of(Register(rounder<Real>))) -
               (rounder<Real> + 1023);
#endif
    mantissa = from_bits((shifted & ((Bits{1} << fraction_bits) - 1)) + root_half);
}

// For normal x > 0.
BORDERFIELD_OPERATION Vec log2(Vec x) {
    Vec exponent;
    Vec mantissa;
    for (std::size_t r = 0; r < registers; ++r)
        split(x.part[r], exponent.part[r], mantissa.part[r]);
    if constexpr (is_single<Real>) {
        const Vec rest = mantissa - 1.0;
        return mul_add(
            rest, polynomial(rest, 1.44257801, -0.720241803, 0.48668616, -0.394575362, 0.252660209),
            exponent);
    } else {
        const Vec z = (mantissa - 1.0) / (mantissa + 1.0);
        return mul_add(z,
                       polynomial(z * z, 2.8853900817899856, 0.9617966734528697, 0.5770835658047858,
                                  0.41167377684976103, 0.3407118600411897),
                       exponent);
    }
}

#endif

// 2 to the power of x, for |x| <= 1/2.
BORDERFIELD_OPERATION Vec exp2_near_zero(Vec x) {
    if constexpr (is_single<Real>) {
        return polynomial(x, 1.0, 0.693124193, 0.240240986, 0.0559064247, 0.00958285299);
    } else {
        // Even and odd powers apart, which halves the latency.
        const Vec even = polynomial(x * x, 1.0, 0.24022650695821055, 0.009618129157656703,
                                    0.00015403457039410448, 1.325497460306718e-06);
        const Vec odd = polynomial(x * x, 0.6931471805459343, 0.055504109412010456,
                                   0.0013333450573018062, 1.531007807039615e-05);
        return mul_add(odd, x, even);
    }
}

// For x < 100.
BORDERFIELD_OPERATION Vec exp2(Vec x) {
    x = max(x, -100.0);
    const Vec whole = x + rounder<Real>;
    const Vec scaled = exp2_near_zero(x - (whole - rounder<Real>));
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
    const Vec per_z = is_single<Real>
                          ? polynomial(z * z, 57.2957485, -19.0926141, 11.2777739, -6.37272502)
                          : polynomial(z * z, 57.29577951184468, -19.098592463013567,
                                       11.459089357564109, -8.182747619901322, 6.3257344277654095,
                                       -4.8450419528893605, 2.6971124306349554);
    const Vec angle = mul_add(z, per_z, select(flat, 0.0, select(steep, 90.0, 45.0)));
    return select(x < 0.0, -angle, angle);
}

}  // namespace
}  // namespace borderfield::p1546
