// Builds and reads the map of distances to the shore.
#include "geo/coast.hpp"

#include <algorithm>
#include <utility>

namespace borderfield::geo {
namespace {

constexpr double bins_across = 3000;
constexpr double finest_bin_km = 0.2;
constexpr double margin_bins = 2;
constexpr double worldwide_margin_km = 1;

}  // namespace

Coast::Coast(Outline land) : shore_(std::move(land)) {
    if (shore_.empty() || shore_.is_worldwide()) return;
    frame_ = Frame(place_below(shore_.centre()));
    Range east = Range::empty(), north = Range::empty();
    shore_.for_each_edge(frame_, [&](Vec2 a, Vec2 b) {
        for (const Vec2 end : {a, b}) {
            east.include(end.east);
            north.include(end.north);
        }
    });
    const Vec2 size_km{east.max - east.min, north.max - north.min};
    bin_km_ = std::max(finest_bin_km, std::max(size_km.east, size_km.north) / bins_across);
    corner_km_ = Vec2{east.min, north.min} - Vec2{1, 1} * (margin_bins * bin_km_);
    columns_ = long(size_km.east / bin_km_ + 2 * margin_bins + 1);
    rows_ = long(size_km.north / bin_km_ + 2 * margin_bins + 1);
    bins_.assign(std::size_t(columns_ * rows_), max_moves);
    mark_shore_and_land();
    spread_distances();
}

// Gives a distance of 0 to every bin in the rectangle around each edge, and sets `land_bit` by
// counting the edges that cross the middle of each row.
void Coast::mark_shore_and_land() {
    shore_.for_each_edge(frame_, [&](Vec2 a, Vec2 b) {
        a = (a - corner_km_) * (1 / bin_km_);
        b = (b - corner_km_) * (1 / bin_km_);
        const auto [west, east] = std::minmax(a.east, b.east);
        const auto [south, north] = std::minmax(a.north, b.north);
        for (long row = long(south); row <= long(north); ++row) {
            std::uint8_t* line = &bins_[std::size_t(row * columns_)];
            for (long column = long(west); column <= long(east); ++column) line[column] &= land_bit;
            const double middle = double(row) + 0.5;
            if ((a.north > middle) != (b.north > middle)) {
                const double share = (middle - a.north) / (b.north - a.north);
                line[long(a.east + (b.east - a.east) * share + 0.5)] ^= land_bit;
            }
        }
    });
    // So far the bit marks where land and sea change along a row. A running XOR fills the land in.
    for (long row = 0; row < rows_; ++row) {
        std::uint8_t* line = &bins_[std::size_t(row * columns_)];
        for (long column = 1; column < columns_; ++column) {
            line[column] ^= line[column - 1] & land_bit;
        }
    }
}

// A distance transform in two sweeps, one from the south-west and one from the north-east.
void Coast::spread_distances() {
    for (const long step : {1L, -1L}) {
        for (long count = 1; count < rows_; ++count) {
            const long row = step > 0 ? count : rows_ - 1 - count;
            std::uint8_t* line = &bins_[std::size_t(row * columns_)];
            const std::uint8_t* done = line - step * columns_;
            int moves = max_moves;
            long column = step > 0 ? 1 : columns_ - 2;
            for (long left = columns_ - 2; left > 0; --left, column += step) {
                const int behind = std::min({done[column - 1] & max_moves, done[column] & max_moves,
                                             done[column + 1] & max_moves});
                moves = std::min(moves + 1, std::min(behind + 1, line[column] & max_moves));
                line[column] = std::uint8_t((line[column] & land_bit) | moves);
            }
        }
    }
}

// The way north is taken in legs that each stay well within sight of their start.
bool Coast::has_odd_shores_to_the_pole(Frame from) const {
    std::vector<double> shores_km;
    for (LatLon to = place_below(from.origin()); to.lat_deg < 90; from = Frame(to)) {
        // The legs are slanted, as maps cut their polygons along meridians.
        to = {std::min(to.lat_deg + 47.3, 90.0), to.lon_deg + 0.0123};
        const Vec2 leg = from.project(earth_centred(to));
        const Vec2 heading = leg * (1 / leg.length());
        shore_.add_crossings(from, {&heading, 1}, {0, leg.length()}, &shores_km);
    }
    return shores_km.size() % 2 == 1;
}

double Coast::shore_distance_km(const Vec3& point) const {
    if (shore_.empty()) return infinity;
    if (shore_.is_worldwide()) {
        const Frame frame(place_below(point));
        const auto nearest = shore_.nearest(frame);
        // Like the map, this says nothing of a place that is close to the shore.
        const double km =
            std::max((nearest ? nearest->length() : semi_major_km) - worldwide_margin_km, 0.0);
        return has_odd_shores_to_the_pole(frame) ? km : -km;
    }
    const Vec2 at = (frame_.project(point) - corner_km_) * (1 / bin_km_);
    // The outermost bins have not been given their distances.
    const bool on_map = at.east >= 1 && at.east < double(columns_ - 1) && at.north >= 1 &&
                        at.north < double(rows_ - 1);
    if (!on_map || !frame_.faces(point)) return 0;
    const std::uint8_t bin = bins_[std::size_t(long(at.north) * columns_ + long(at.east))];
    // The point and the shore may lie anywhere in their bins, so one move does not count.
    const double radius_km = std::max((bin & max_moves) - 1, 0) * bin_km_;
    return bin & land_bit ? radius_km : -radius_km;
}

bool Coast::on_land(const Frame& frame) const {
    if (shore_.is_worldwide()) return has_odd_shores_to_the_pole(frame);
    const double radius_km = shore_distance_km(frame.point_at({0, 1}, 0));
    if (radius_km != 0) return radius_km > 0;
    // Counting the shores up to a nearby place that the map knows is quicker than counting them
    // all.
    for (int bins = 2; bins <= 64; bins *= 2) {
        for (const Vec2 heading : {Vec2{0.6, 0.8}, {0.8, -0.6}, {-0.6, -0.8}, {-0.8, 0.6}}) {
            const double there_km = shore_distance_km(frame.point_at(heading, bins * bin_km_));
            if (there_km == 0) continue;
            std::vector<double> shores_km;
            shore_.add_crossings(frame, {&heading, 1}, {0, frame.plane_km(bins * bin_km_)},
                                 &shores_km);
            return (there_km > 0) == (shores_km.size() % 2 == 0);
        }
    }
    return shore_.contains(frame);
}

bool Coast::is_over_land(const Frame& frame, Vec2 heading, double from_km) const {
    if (shore_.is_worldwide()) return on_land(Frame(frame.place_at(heading, from_km)));
    // Every ray ends at sea, so the number of crossings ahead tells.
    std::vector<double> ahead_km;
    shore_.add_crossings(frame, {&heading, 1}, {from_km, infinity}, &ahead_km);
    return ahead_km.size() % 2 == 1;
}

}  // namespace borderfield::geo
