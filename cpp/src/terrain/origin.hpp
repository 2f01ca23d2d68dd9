// How a pixel's height came about, as far as that bears on trusting it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace borderfield::terrain {

// Longer pixels can cut off a summit. A projection's scale is a little off 1, which must not count.
inline constexpr double longest_fine_pixel_m = 100 * 1.02;

// It takes one byte, which is 0 for a measured height of the bare ground on fine pixels.
class Origin {
public:
    Origin() = default;
    Origin(double gap_m, bool is_coarse, bool is_surface)
        : bits_(std::uint8_t(std::min(std::ceil(gap_m / gap_step_m), double(gap_bits)))) {
        if (is_coarse) bits_ |= coarse_bit;
        if (is_surface) bits_ |= surface_bit;
    }

    // How far apart the heights are that it comes from, in a coarse model or across a filled void.
    double gap_m() const { return (bits_ & gap_bits) * gap_step_m; }
    bool is_coarse() const { return bits_ & coarse_bit; }
    // It may be the top of a forest.
    bool is_surface() const { return bits_ & surface_bit; }

    Origin worse(Origin other) const {
        return {std::max(gap_m(), other.gap_m()), is_coarse() || other.is_coarse(),
                is_surface() || other.is_surface()};
    }
    bool operator==(Origin other) const { return bits_ == other.bits_; }

private:
    static constexpr double gap_step_m = 20;
    static constexpr std::uint8_t gap_bits = 0x3f, coarse_bit = 0x40, surface_bit = 0x80;

    std::uint8_t bits_ = 0;
};

}  // namespace borderfield::terrain
