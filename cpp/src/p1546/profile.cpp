// Heights, angles and lengths from a terrain profile: Annex 5 §3, §4.3 a), §11 and §13.
#include "borderfield/profile.hpp"

#include <algorithm>
#include <limits>
#include <string>

#include "p1546/errors.hpp"
#include "p1546/inputs.hpp"
#include "parallel.hpp"

namespace borderfield::p1546 {
namespace {

// A sample this near the edge of a window is in it, whichever way its distance was rounded.
constexpr double edge_km = 1e-9;
constexpr std::size_t resampled_count = 10;
constexpr std::size_t profiles_per_task = 128;

// A view of a profile's samples, with distances counted from the first.
struct Ground {
    const double* distance_km;
    const double* height_m;
    std::size_t count;

    double x(std::size_t i) const { return distance_km[i] - distance_km[0]; }
    double length_km() const { return x(count - 1); }

    // The number of samples nearer than `km`.
    std::size_t before(double km) const {
        return std::lower_bound(distance_km, distance_km + count, distance_km[0] + km) -
               distance_km;
    }

    double height_at(double km) const {
        const std::size_t i = std::clamp<std::size_t>(before(km), 1, count - 1);
        return mix(height_m[i - 1], height_m[i], (km - x(i - 1)) / (x(i) - x(i - 1)));
    }
};

// The mean ground of §3, by the trapezoid rule. It spans the samples in the window, or the window
// itself if that holds fewer than two.
double mean_height_m(const Ground& ground) {
    const double length_km = ground.length_km();
    double from_km = length_km < mean_to_km ? short_mean_from_share * length_km : mean_from_km;
    double to_km = std::min<double>(length_km, mean_to_km);
    const std::size_t first = ground.before(from_km - edge_km);
    const std::size_t end = ground.before(to_km + edge_km);
    if (end - first >= 2) {
        from_km = ground.x(first);
        to_km = ground.x(end - 1);
    }
    double area = 0;
    double x = from_km;
    double height = ground.height_at(from_km);
    for (std::size_t i = first; i < end; ++i) {
        area += (ground.x(i) - x) * (ground.height_m[i] + height);
        x = ground.x(i);
        height = ground.height_m[i];
    }
    area += (to_km - x) * (ground.height_at(to_km) + height);
    return area / (2 * (to_km - from_km));
}

// The greatest elevation of samples [first, end) from an antenna at `antenna_km`. If there are
// none, the ground at the edge of the window stands in.
double horizon_deg(const Ground& ground, double antenna_km, double antenna_m, std::size_t first,
                   std::size_t end, double window_edge_km) {
    const auto rise = [&](double km, double height_m) {
        return (height_m - antenna_m) / fabs(km - antenna_km);
    };
    double steepest = first < end ? -std::numeric_limits<double>::infinity()
                                  : rise(window_edge_km, ground.height_at(window_edge_km));
    for (std::size_t i = first; i < end; ++i) {
        steepest = max(steepest, rise(ground.x(i), ground.height_m[i]));
    }
    return atan_deg(steepest / 1000);
}

void add_heights_and_angles(Path& path, const Ground& ground) {
    const double length_km = ground.length_km();
    const std::size_t last = ground.count - 1;
    path.tx_ground_m = ground.height_m[0];
    path.rx_ground_m = ground.height_m[last];
    const double tx_m = path.tx_ground_m + path.ha_m;
    path.heff_m = path.hb_m = tx_m - mean_height_m(ground);
    path.theta_eff1_deg =
        horizon_deg(ground, 0, tx_m, 1, ground.before(tx_horizon_km + edge_km), tx_horizon_km);
    const double rx_edge_km = length_km - rx_horizon_km;
    path.tca_deg = path.theta_eff2_deg =
        horizon_deg(ground, length_km, path.rx_ground_m + path.h2_m,
                    ground.before(rx_edge_km - edge_km), last, rx_edge_km);
}

// Each sample stands for half of the interval on either side of it.
void add_lengths(Path& path, const Profile& profile) {
    const double* km = profile.distance_km;
    const double length_km = km[profile.count - 1] - km[0];
    double twice_km[2] = {0, 0};
    for (std::size_t i = 1; profile.sea && i < profile.count; ++i) {
        const int wet_ends = (profile.sea[i - 1] != 0) + (profile.sea[i] != 0);
        twice_km[0] += (2 - wet_ends) * (km[i] - km[i - 1]);
        twice_km[1] += wet_ends * (km[i] - km[i - 1]);
    }
    path.sea_km =
        twice_km[0] > 0 || !profile.sea ? std::min(twice_km[1] / 2, length_km) : length_km;
    path.land_km = length_km - path.sea_km;
}

std::optional<InvalidInput> find_error(const Path& path, const Profile& profile) {
    if (!given(path.ha_m))
        return InvalidInput{"ha_m", "is needed with a profile, and must be above 0"};
    if (auto error = range_error(in::ha_m, path.ha_m)) return error;
    if (auto error = range_error(in::h2_m, path.h2_m)) return error;
    if (profile.count < 2 || !profile.distance_km || !profile.height_m) {
        return InvalidInput{"distance_km", "must have at least two samples"};
    }
    const auto at_sample = [](std::size_t i, InvalidInput error) {
        error.reason = "(sample " + std::to_string(i) + ") " + error.reason;
        return error;
    };
    const double* km = profile.distance_km;
    for (std::size_t i = 0; i < profile.count; ++i) {
        if (!(fabs(km[i]) <= huge) || (i > 0 && !(km[i] - km[0] > km[i - 1] - km[0]))) {
            return at_sample(i,
                             wrong_value("distance_km", km[i], "finite and above the one before"));
        }
        if (!(fabs(profile.height_m[i]) <= huge)) {
            return at_sample(i, wrong_value("height_m", profile.height_m[i], "a finite height"));
        }
        if (profile.height_m[i] < lowest_ground_m || profile.height_m[i] > highest_ground_m) {
            return at_sample(i, wrong_value("height_m", profile.height_m[i],
                                            "from -500 to 9000 m; is it a mark for a void?"));
        }
    }
    const double length_km = km[profile.count - 1] - km[0];
    if (length_km < 1e-6 || length_km > longest_accepted_km) {
        return at_sample(profile.count - 1, wrong_value("distance_km", km[profile.count - 1],
                                                        "from 1 mm to 1000 km past the first"));
    }
    return std::nullopt;
}

void complete(Path& path, const Profile& profile) {
    path.terrain_known = true;
    add_lengths(path, profile);
    const Ground ground{profile.distance_km, profile.height_m, profile.count};
    if (profile.count > 2) return add_heights_and_angles(path, ground);

    // A profile of two points is first resampled along the straight line between them.
    double distance_km[resampled_count];
    double height_m[resampled_count];
    for (std::size_t i = 0; i < resampled_count; ++i) {
        const double share = static_cast<double>(i) / (resampled_count - 1);
        distance_km[i] = share * ground.length_km();
        height_m[i] = (1 - share) * profile.height_m[0] + share * profile.height_m[1];
    }
    add_heights_and_angles(path, {distance_km, height_m, resampled_count});
}

}  // namespace

Path with_profile(Path path, const Profile& profile) {
    if (const auto error = find_error(path, profile)) error->raise(std::nullopt);
    complete(path, profile);
    return path;
}

void apply_profiles(Path* paths, const Profile* profiles, std::size_t count,
                    const Options& options) {
    run_tasks(
        count, profiles_per_task, options.threads, {}, [&](std::size_t begin, std::size_t end) {
            for (std::size_t i = begin; i < end; ++i) {
                Path& path = paths[i];
                const auto error = find_error(path, profiles[i]);
                if (!error) {
                    complete(path, profiles[i]);
                } else if (options.errors == OnError::raise) {
                    error->raise(i);
                } else {
                    path.land_km = path.sea_km = path.heff_m = path.hb_m = path.tca_deg = not_given;
                    path.theta_eff1_deg = path.theta_eff2_deg = not_given;
                    path.tx_ground_m = path.rx_ground_m = not_given;
                }
            }
        });
}

}  // namespace borderfield::p1546
