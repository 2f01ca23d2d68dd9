// An order of places in which those that follow one another are mostly near on the ground. Work
// that is done in this order finds its terrain still in the processor's cache.
#pragma once

#include <cstdint>

#include "geo/frame.hpp"

namespace borderfield::geo {

// Puts a zero bit before each of the low 32 bits.
inline std::uint64_t spread_bits(std::uint64_t bits) {
    bits = (bits | bits << 16) & 0x0000ffff0000ffff;
    bits = (bits | bits << 8) & 0x00ff00ff00ff00ff;
    bits = (bits | bits << 4) & 0x0f0f0f0f0f0f0f0f;
    bits = (bits | bits << 2) & 0x3333333333333333;
    return (bits | bits << 1) & 0x5555555555555555;
}

// A place's position on a Z-order curve, in 48 bits.
inline std::uint64_t z_order(LatLon place) {
    const auto spread = [](double degrees) {
        return spread_bits(std::uint64_t(std::clamp((degrees + 360) / 720, 0.0, 1.0) * 0xffffff));
    };
    return spread(2 * place.lat_deg) << 1 | spread(place.lon_deg);
}

// The same for a path, whose two ends count alike. Each is placed to about a kilometre.
inline std::uint64_t z_order(LatLon from, LatLon to) {
    return spread_bits(z_order(from) >> 16) << 1 | spread_bits(z_order(to) >> 16);
}

}  // namespace borderfield::geo
