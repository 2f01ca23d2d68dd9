// Chooses the build of the kernel that this machine can run.
#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <stdexcept>
#include <string>

#ifdef BORDERFIELD_X86
#include <xsimd/config/xsimd_cpuid.hpp>
#endif

#include "p1546/block.hpp"

namespace borderfield {
namespace {

SimdLevel highest_level() {
#ifdef BORDERFIELD_X86
    const auto cpu = xsimd::available_architectures();
    if (cpu.fma3_avx2) return cpu.avx512dq && cpu.avx512cd ? SimdLevel::avx512 : SimdLevel::avx2;
#endif
    return SimdLevel::baseline;
}

[[noreturn]] void throw_unavailable(const std::string& what) {
    std::string names;
    for (SimdLevel level : available_simd_levels()) {
        names += (names.empty() ? "" : ", ") + std::string(to_string(level));
    }
    throw std::invalid_argument(what + " is not a SIMD level of this machine, which has " + names);
}

SimdLevel chosen_level() {
    const char* setting = std::getenv("BORDERFIELD_SIMD");
    if (!setting || !*setting) return highest_level();
    std::string name;
    for (const unsigned char letter : std::string(setting)) {
        name += std::isprint(letter) ? static_cast<char>(std::tolower(letter)) : '?';
    }
    for (SimdLevel level : available_simd_levels()) {
        if (name == to_string(level)) return level;
    }
    throw_unavailable("BORDERFIELD_SIMD=" + name);
}

}  // namespace

const char* to_string(SimdLevel level) noexcept {
    return level == SimdLevel::avx512 ? "avx512" : level == SimdLevel::avx2 ? "avx2" : "baseline";
}

std::vector<SimdLevel> available_simd_levels() {
    std::vector<SimdLevel> levels;
    for (SimdLevel level : {SimdLevel::baseline, SimdLevel::avx2, SimdLevel::avx512}) {
        if (level <= highest_level()) levels.push_back(level);
    }
    return levels;
}

SimdLevel simd_level() {
    static const SimdLevel level = chosen_level();
    return level;
}

namespace p1546 {

template <class Real>
const Kernel<Real>& kernel_for(SimdLevel level, [[maybe_unused]] std::size_t paths) {
    if (level > highest_level()) throw_unavailable(to_string(level));
    if constexpr (is_single<Real>) {
#ifdef BORDERFIELD_X86
        if (level == SimdLevel::avx512) return avx512_single_kernel;
        if (level == SimdLevel::avx2) return avx2_single_kernel;
#endif
        return baseline_single_kernel;
    } else {
#ifdef BORDERFIELD_X86
        const bool few = paths <= few_paths;
        if (level == SimdLevel::avx512) return few ? avx512_narrow_kernel : avx512_kernel;
        if (level == SimdLevel::avx2) return few ? avx2_narrow_kernel : avx2_kernel;
#endif
        return baseline_kernel;
    }
}

template <class Real>
void make_plan(const Kernel<Real>& kernel, const double* values, std::uint64_t varying,
               PlanOf<Real>& plan) {
    plan.patches = patch_table<Real>().patches;
    plan.block.count = 1;
    plan.block.upcoming = {};
    for (unsigned id = 0; id < term::end; ++id) {
        plan.block.values[id] = plan.shared[id];
        plan.block.index_mask[id] = varying >> id & 1 ? ~std::size_t{0} : 0;
        if (id < in::count)
            std::fill_n(plan.shared[id], max_lanes<Real>, static_cast<Real>(values[id]));
    }
    kernel.prepare(plan);
}

template const Kernel<double>& kernel_for(SimdLevel, std::size_t);
template const Kernel<float>& kernel_for(SimdLevel, std::size_t);
template void make_plan(const Kernel<double>&, const double*, std::uint64_t, PlanOf<double>&);
template void make_plan(const Kernel<float>&, const double*, std::uint64_t, PlanOf<float>&);

}  // namespace p1546
}  // namespace borderfield
