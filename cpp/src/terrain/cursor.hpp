// Reads heights, and bounds on them, for one thread.
#pragma once

#include "terrain/terrain.hpp"

namespace borderfield::terrain {

inline constexpr double min_km_per_degree = 110.5;

// Bounds on the known ground in some area, and whether any of its ground is unknown.
struct Relief {
    geo::Range known_m;  // empty where nothing is known
    bool has_unknown;

    static constexpr Relief anything() { return {possible_ground_m, true}; }
};

// The parabola through three places, from share 0 at the first to 1 at the last. It stands in for a
// short stretch of a ray, whose samples then need no conversion to latitude and longitude.
class Arc {
public:
    Arc() = default;
    Arc(GridPoint first, GridPoint middle, GridPoint last)
        : start(first),
          end(last),
          bend{2 * (start.column + end.column) - 4 * middle.column,
               2 * (start.row + end.row) - 4 * middle.row},
          pace{end.column - start.column - bend.column, end.row - start.row - bend.row} {}

    GridPoint at(double share) const {
        return {start.column + share * (pace.column + share * bend.column),
                start.row + share * (pace.row + share * bend.row)};
    }
    // An upper bound on how far the arc strays from the straight line between its ends.
    double bow() const { return std::abs(bend.column) + std::abs(bend.row); }

    GridPoint start{}, end{}, bend{}, pace{};
};

// The cubic through four evenly spaced places, from share 0 at the first to 1 at the last. Over 16
// km of a ray it is true to a millimetre, and so gives the places of five arcs.
class Track {
public:
    Track() = default;
    explicit Track(const std::array<GridPoint, 4>& places) {
        // These are Newton's forward differences.
        const auto differences = [&](double GridPoint::* axis) {
            const double a = places[0].*axis, b = places[1].*axis - a, c = places[2].*axis - a;
            return std::array{a, b, (c - 2 * b) / 2, (places[3].*axis - a - 3 * (c - b)) / 6};
        };
        column_ = differences(&GridPoint::column);
        row_ = differences(&GridPoint::row);
    }

    GridPoint at(double share) const {
        const auto value = [steps = 3 * share](const std::array<double, 4>& d) {
            return d[0] + steps * (d[1] + (steps - 1) * (d[2] + (steps - 2) * d[3]));
        };
        return {value(column_), value(row_)};
    }

private:
    std::array<double, 4> column_{}, row_{};
};

// It keeps the tiles that it used last, so it rarely locks the terrain. Its places are those that
// Tiling::locate gives.
class Cursor {
public:
    explicit Cursor(Terrain& terrain) : terrain_(terrain), tiling_(terrain.tiling()) {}

    GridPoint locate(geo::LatLon place) const { return tiling_.locate(place); }

    // The bilinear height, or NaN if any pixel that it depends on is unknown.
    float height_m(GridPoint at) {
        const CachedTile& here = tile_at(at);
        return here.tile->raster.at(here.pixel(at));
    }

    // The highest known ground within two pixels of a place in a void. It is NaN unless there is
    // ground within three pixels on two opposite sides.
    float highest_around_m(GridPoint at);

    // The heights at `arc_samples` even steps along an arc, from its start to one step short of its
    // end.
    static constexpr int arc_samples = 32;
    void arc_heights_m(const Arc& arc, float* heights_m);

    // Upper bounds on the columns and rows in a km, anywhere up to this latitude.
    GridPoint blocks_per_km(double polemost_deg) const;

    // Bounds every height in the rectangle between two places, widened by a margin. An area that is
    // many tiles wide is not read, and gets Relief::anything().
    Relief relief(GridPoint from, GridPoint to, GridPoint margin);

private:
    static constexpr int cached_across = 8;
    // A tile that this cursor keeps, with its place among the tiles.
    struct CachedTile {
        long column = -1, row = -1;
        std::shared_ptr<const Tile> tile;

        GridPoint pixel(GridPoint at) const {
            constexpr double per_block = 1.0 / Tile::blocks_across;
            return tile->map.at(at.column * per_block - double(column),
                                at.row * per_block - double(row));
        }
    };

    const CachedTile& tile(long column, long row) {
        CachedTile& cached =
            cached_[(row & (cached_across - 1)) * cached_across + (column & (cached_across - 1))];
        if (cached.column != column || cached.row != row) fetch(cached, column, row);
        return cached;
    }
    const CachedTile& tile_at(GridPoint at) {
        return tile(long(at.column) >> Tile::top_level, long(at.row) >> Tile::top_level);
    }
    void fetch(CachedTile& cached, long column, long row);
    static void read_in_tile(const CachedTile& tile, const Arc& arc, int first, int end,
                             float* heights_m);

    Terrain& terrain_;
    Tiling tiling_;
    std::array<CachedTile, cached_across * cached_across> cached_;
};

}  // namespace borderfield::terrain
