// Which vector instructions the kernel uses.
#pragma once

#include <vector>

namespace borderfield {

// `baseline` is SSE2 on x86-64 and NEON on 64-bit ARM.
enum class SimdLevel { baseline, avx2, avx512 };

const char* to_string(SimdLevel level) noexcept;

// The levels that this machine can run, lowest first.
std::vector<SimdLevel> available_simd_levels();

// The highest level available, or the one that BORDERFIELD_SIMD names when it is first asked for.
// Throws std::invalid_argument if that names no available level.
SimdLevel simd_level();

}  // namespace borderfield
