// An antenna's bound over a range of directions, against its gain toward directions within it.
#include <cmath>
#include <random>

#include "angles.hpp"
#include "antenna/antenna.hpp"
#include "expect.hpp"

using namespace borderfield;
using namespace antenna;

namespace {

// The search adds ten times this to each bound.
constexpr double rounding_db = 1e-6;
std::mt19937_64 generator(2101);

double uniform(double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(generator);
}
bool chance(double share) { return uniform(0, 1) < share; }
double sometimes(double low, double high) {
    return chance(0.8) ? uniform(low, high) : geo::unknown;
}

// A value in the range, and often one of its ends.
double within(Range range) {
    return chance(0.2) ? range.min : chance(0.25) ? range.max : uniform(range.min, range.max);
}

// A part of the range, of any size from all of it to none.
Range part_of(Range range) {
    const double width = chance(0.1) ? 0 : (range.max - range.min) * std::exp(uniform(-7, 0));
    const double from = within({range.min, range.max - width});
    return {from, std::min(from + width, range.max)};
}

Cut random_cut(Range peak_deg) {
    std::vector<double> angles_deg, losses_db;
    const double step_deg = chance(0.5) ? 1 : uniform(0.2, 100);
    for (double deg = uniform(0, step_deg); deg < 360; deg += step_deg) {
        angles_deg.push_back(deg);
        losses_db.push_back(uniform(0, 40));
    }
    return {angles_deg, losses_db, peak_deg};
}

Array random_array() {
    const double highest_deg = uniform(-40, 20);
    return Array({uniform(50, 120),
                  uniform(50, 120),
                  30,
                  uniform(15, 30),
                  int(uniform(1, 17)),
                  int(uniform(1, 17)),
                  int(uniform(1, 7)),
                  uniform(0.5, 4),
                  uniform(0.4, 1),
                  uniform(0.5, 0.9),
                  uniform(0, 8),
                  within({0, 90}),
                  {highest_deg, highest_deg + within({0, 70})},
                  0});
}

Antenna random_antenna(const Pattern& pattern, const Array& array) {
    Antenna antenna{chance(0.5) ? 90 * std::floor(uniform(0, 4)) : sometimes(0, 360),
                    sometimes(5, 180),
                    sometimes(2, 60),
                    sometimes(-30, 30),
                    chance(0.7) ? sometimes(-30, 30) : within({-90, 90}),
                    sometimes(-10, 20),
                    chance(0.1)};
    if (chance(1.0 / 3)) {
        antenna.pattern = &pattern;
    } else if (chance(0.5)) {
        antenna.array = &array;
    }
    return antenna;
}

void bounds_hold(const Antenna& antenna) {
    Range bearing_deg = chance(0.05) ? Range{0, 360} : part_of({0, 360});
    // A wedge often ends exactly on the antenna's axis, or abeam.
    if (chance(0.3)) bearing_deg.max = 90 * std::ceil(bearing_deg.max / 90);
    const Range depression_deg = part_of(chance(0.5) ? Range{-90, 90} : Range{-12, 12});
    const double bound_db = Facing(antenna, bearing_deg).gain_db(depression_deg);
    EXPECT(bound_db <= antenna.max_gain_db() + rounding_db);
    for (int i = 0; i < 12; ++i) {
        const Facing facing(antenna, Range::of(within(bearing_deg)));
        EXPECT(facing.gain_db(Range::of(within(depression_deg))) <= bound_db + rounding_db);
    }
}

void bounds_at_any_height_hold(const Antenna& antenna) {
    const Range any_rise_m{-12000, 12000};
    const Range bearing_deg = part_of({0, 360}), distance_km = part_of({0.01, 1000});
    const double bound_db =
        Facing(antenna, bearing_deg).gain_at_any_height_db(any_rise_m, distance_km);
    const Facing facing(antenna, Range::of(within(bearing_deg)));
    const Range km = Range::of(within(distance_km));
    const double unknown_ground_db = facing.gain_at_any_height_db(any_rise_m, km);
    EXPECT(unknown_ground_db <= bound_db + rounding_db);
    EXPECT(facing.gain_db(Range::of(within(any_rise_m)), km) <= unknown_ground_db + rounding_db);
}

// A bound that never closed in on the gain would be true, but would rule nothing out.
void bounds_close_in(const Antenna& antenna) {
    const double bearing_deg = uniform(0, 359), depression_deg = uniform(-60, 60);
    const double gain_db =
        Facing(antenna, Range::of(bearing_deg)).gain_db(Range::of(depression_deg));
    const double bound_db = Facing(antenna, {bearing_deg, bearing_deg + 1e-6})
                                .gain_db({depression_deg, depression_deg + 1e-6});
    EXPECT(bound_db - gain_db < 0.01);
}

void line_factor_is_just_above_the_formula() {
    const int count = int(uniform(1, 65));
    const double spacing = uniform(0.3, 5);
    const LineFactor factor(count, spacing);
    for (int i = 0; i < 500; ++i) {
        const Range offsets = part_of({-2, 2});
        const double offset = within(offsets),
                     phase = 180 * radians_per_degree * std::remainder(spacing * offset, 1);
        const double exact = std::pow(std::sin(count * phase) / (count * std::sin(phase)), 2);
        const double found = factor.highest(Range::of(offset));
        EXPECT(found >= exact - 1e-9 && found <= exact + 1e-5);
        EXPECT(factor.highest(offsets) >= found * (1 - 1e-9));
    }
}

}  // namespace

int main() {
    for (int design = 0; design < 200; ++design) {
        const Pattern pattern{random_cut({0, 360}), random_cut({-90, 90})};
        const Array array = random_array();
        line_factor_is_just_above_the_formula();
        for (int i = 0; i < 500; ++i) {
            const Antenna antenna = random_antenna(pattern, array);
            bounds_hold(antenna);
            bounds_at_any_height_hold(antenna);
            bounds_close_in(antenna);
        }
    }
    return failures != 0;
}
