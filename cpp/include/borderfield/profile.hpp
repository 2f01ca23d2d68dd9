// The inputs of P.1546 that come from a terrain profile.
#pragma once

#include <cstddef>
#include <cstdint>

#include "borderfield/p1546.hpp"

namespace borderfield::p1546 {

// A view of samples from the transmitter (first) to the receiver (last).
struct Profile {
    std::size_t count = 0;                // at least 2
    const double* distance_km = nullptr;  // increasing
    const double* height_m = nullptr;     // ground above sea level
    const std::uint8_t* sea = nullptr;    // nonzero at sea; null for all land
};

// `path`, whose ha_m and h2_m must be set, completed from the profile: land_km, sea_km, heff_m,
// hb_m, the three angles, the two ground heights and terrain_known. Throws InputError.
Path with_profile(Path path, const Profile& profile);

// Completes paths[i] from profiles[i], in place. With OnError::nan, a path with a bad profile gets
// NaN for all of these, and so no length, which the kernel in turn treats as an error.
void apply_profiles(Path* paths, const Profile* profiles, std::size_t count,
                    const Options& options = {});

}  // namespace borderfield::p1546
