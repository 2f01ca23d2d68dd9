// The vector type of the SIMD level and precision that are being compiled.
//
// All of kernel/ is compiled once for each level, for double and for float. It lies in an unnamed
// namespace, so that no code built for one level can be linked into another. Each AVX level has a
// narrow build for double too, which does the same arithmetic on two lanes: a few paths get the
// same bits from it in half the time.
#pragma once

#include <cstddef>
#include <cstdint>

// GCC 12 warns about its own AVX-512 intrinsics (GCC bug 105593).
#if defined(BORDERFIELD_AVX512) && __GNUC__ == 12
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#include <immintrin.h>
#pragma GCC diagnostic pop
#endif

#include <xsimd/xsimd.hpp>

#include "p1546/scalar.hpp"

// A stage is a loop of the kernel: a function of its own, with all that it calls inlined. A debug
// build inlines little, as it would take minutes to compile with the sanitizers.
#if defined(NDEBUG) && defined(__GNUC__)
#define BORDERFIELD_STAGE __attribute__((noinline, flatten))
#define BORDERFIELD_OPERATION BORDERFIELD_INLINE
#else
#define BORDERFIELD_STAGE
#define BORDERFIELD_OPERATION inline
#endif

// Goes before a short loop whose arrays GCC would otherwise keep in memory.
#if defined(NDEBUG) && defined(__GNUC__) && !defined(__clang__)
#define BORDERFIELD_UNROLLED _Pragma("GCC unroll 16")
#else
#define BORDERFIELD_UNROLLED
#endif

namespace borderfield::p1546 {
namespace {

#if defined(BORDERFIELD_NARROW)
using Arch = xsimd::fma3<xsimd::sse4_2>;
#elif defined(BORDERFIELD_AVX512)
using Arch = xsimd::avx512dq;
#elif defined(BORDERFIELD_AVX2)
using Arch = xsimd::fma3<xsimd::avx2>;
#elif defined(BORDERFIELD_X86)
using Arch = xsimd::sse2;
#else
using Arch = xsimd::default_arch;
#endif

// The overloads below would otherwise hide those for double.
using p1546::atan_deg, p1546::exp2, p1546::fabs, p1546::given, p1546::max, p1546::log2;
using p1546::max_given, p1546::mul_add, p1546::select, p1546::min, p1546::sqrt;

#ifdef BORDERFIELD_SINGLE
using Real = float;
using Bits = std::uint32_t;
#else
using Real = double;
using Bits = std::uint64_t;
#endif

using Register = xsimd::batch<Real, Arch>;
using RegisterBits = xsimd::batch<Bits, Arch>;

// A vector is several registers, whose independent instructions fill each other's latency.
constexpr std::size_t registers = BORDERFIELD_REGISTERS;
constexpr std::size_t lanes = registers * Register::size;

// The Vec or Mask whose register r is `expression`.
#define BORDERFIELD_EACH(Result, expression)                                   \
    Result result;                                                             \
    for (std::size_t r = 0; r < registers; ++r) result.part[r] = (expression); \
    return result

// A truth value for each lane.
struct Mask {
    Register::batch_bool_type part[registers];

    // Bit i is lane i.
    BORDERFIELD_OPERATION unsigned bits() const {
        unsigned all = 0;
        for (std::size_t r = 0; r < registers; ++r) all |= part[r].mask() << r * Register::size;
        return all;
    }
};

// A Real for each lane.
struct Vec {
    Register part[registers];

    Vec() = default;
    BORDERFIELD_OPERATION Vec(double value) {
        for (Register& each : part) each = Register(static_cast<Real>(value));
    }

    // GCC would copy the whole struct in 16-byte pieces, and the processor stalls when it next
    // loads a register from those.
    BORDERFIELD_OPERATION Vec(const Vec& other) { *this = other; }
    BORDERFIELD_OPERATION Vec& operator=(const Vec& other) {
        for (std::size_t r = 0; r < registers; ++r) part[r].data = other.part[r].data;
        return *this;
    }

    BORDERFIELD_OPERATION static Vec load(const Real* from) {
        BORDERFIELD_EACH(Vec, Register::load_unaligned(from + r * Register::size));
    }

    BORDERFIELD_OPERATION void store(Real* to) const {
        for (std::size_t r = 0; r < registers; ++r) {
            part[r].store_unaligned(to + r * Register::size);
        }
    }
};

}  // namespace

template <>
inline constexpr bool is_single<Vec> = is_single<Real>;

namespace {

#define BORDERFIELD_OPERATOR(Result, symbol, Operand, on_registers)      \
    BORDERFIELD_OPERATION Result operator symbol(Operand a, Operand b) { \
        BORDERFIELD_EACH(Result, a.part[r] on_registers b.part[r]);      \
    }

BORDERFIELD_OPERATOR(Vec, +, Vec, +)
BORDERFIELD_OPERATOR(Vec, -, Vec, -)
BORDERFIELD_OPERATOR(Vec, *, Vec, *)
BORDERFIELD_OPERATOR(Vec, /, Vec, /)
BORDERFIELD_OPERATOR(Mask, ==, Vec, ==)
BORDERFIELD_OPERATOR(Mask, <, Vec, <)
BORDERFIELD_OPERATOR(Mask, <=, Vec, <=)
BORDERFIELD_OPERATOR(Mask, &&, Mask, &)
BORDERFIELD_OPERATOR(Mask, ||, Mask, |)

BORDERFIELD_OPERATION Mask operator>(Vec a, Vec b) { return b < a; }
BORDERFIELD_OPERATION Mask operator>=(Vec a, Vec b) { return b <= a; }
BORDERFIELD_OPERATION Mask operator!(Mask a) { BORDERFIELD_EACH(Mask, ~a.part[r]); }
BORDERFIELD_OPERATION Vec operator-(Vec a) { BORDERFIELD_EACH(Vec, -a.part[r]); }
BORDERFIELD_OPERATION Vec fabs(Vec a) { BORDERFIELD_EACH(Vec, xsimd::abs(a.part[r])); }

// What min and max make of a NaN differs between SIMD levels.
BORDERFIELD_OPERATION Vec min(Vec a, Vec b) {
    BORDERFIELD_EACH(Vec, xsimd::min(a.part[r], b.part[r]));
}
BORDERFIELD_OPERATION Vec max(Vec a, Vec b) {
    BORDERFIELD_EACH(Vec, xsimd::max(a.part[r], b.part[r]));
}

BORDERFIELD_OPERATION Vec mul_add(Vec a, Vec b, Vec c) {
    BORDERFIELD_EACH(Vec, xsimd::fma(a.part[r], b.part[r], c.part[r]));
}

BORDERFIELD_OPERATION Vec select(Mask condition, Vec a, Vec b) {
    BORDERFIELD_EACH(Vec, xsimd::select(condition.part[r], a.part[r], b.part[r]));
}

// The same as select(condition, x, 0.0), in one instruction.
BORDERFIELD_OPERATION Vec where(Mask condition, Vec x) {
#if defined(BORDERFIELD_AVX512) && !defined(BORDERFIELD_NARROW)
    return select(condition, x, 0.0);
#else
    BORDERFIELD_EACH(Vec, x.part[r] & xsimd::bitwise_cast(condition.part[r]));
#endif
}

// The name of an x86 intrinsic for a Register.
#ifdef BORDERFIELD_SINGLE
#define BORDERFIELD_X86_TYPED(start) start##_ps
#else
#define BORDERFIELD_X86_TYPED(start) start##_pd
#endif
#if defined(BORDERFIELD_NARROW) || (defined(BORDERFIELD_X86) && defined(BORDERFIELD_BASELINE))
#define BORDERFIELD_X86_CALL(name) BORDERFIELD_X86_TYPED(_mm_##name)
#elif defined(BORDERFIELD_AVX512)
#define BORDERFIELD_X86_CALL(name) BORDERFIELD_X86_TYPED(_mm512_##name)
#elif defined(BORDERFIELD_AVX2)
#define BORDERFIELD_X86_CALL(name) BORDERFIELD_X86_TYPED(_mm256_##name)
#endif

// As min and max, but `other` is the result where either is NaN. The instructions of x86 do
// just that, but xsimd does not promise the order in which it passes them their operands.
BORDERFIELD_OPERATION Vec min_given(Vec x, Vec other) {
#ifdef BORDERFIELD_X86_CALL
    BORDERFIELD_EACH(Vec, BORDERFIELD_X86_CALL(min)(x.part[r], other.part[r]));
#else
    return select(x < other, x, other);
#endif
}

BORDERFIELD_OPERATION Vec max_given(Vec x, Vec other) {
#ifdef BORDERFIELD_X86_CALL
    BORDERFIELD_EACH(Vec, BORDERFIELD_X86_CALL(max)(x.part[r], other.part[r]));
#else
    return select(x > other, x, other);
#endif
}

BORDERFIELD_OPERATION Mask given(Vec x) { return x == x; }
BORDERFIELD_OPERATION bool any(Mask mask) { return mask.bits() != 0; }

}  // namespace
}  // namespace borderfield::p1546
