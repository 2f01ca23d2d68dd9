// Reads heights, and bounds on them, for one thread.
#pragma once

#include "terrain/chunk_loops.hpp"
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
        : start(first), end(last), bend((start + end) * 2 - middle * 4), pace(end - start - bend) {}

    GridPoint at(double share) const { return start + (pace + bend * share) * share; }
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
        const GridPoint b = places[1] - places[0], c = places[2] - places[0];
        differences_ = {places[0], b, (c - b * 2) * 0.5,
                        (places[3] - places[0] - (c - b) * 3) * (1.0 / 6)};
    }

    GridPoint at(double share) const {
        const double steps = 3 * share;
        const auto& d = differences_;
        return d[0] + (d[1] + (d[2] + d[3] * (steps - 2)) * (steps - 1)) * steps;
    }

private:
    std::array<GridPoint, 4> differences_{};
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

    Origin origin(GridPoint at) {
        const CachedTile& here = tile_at(at);
        return here.tile->origin(here.pixel(at));
    }

    // The highest known ground within two pixels of a place in a void. It is NaN unless there is
    // ground within three pixels on two opposite sides.
    float highest_around_m(GridPoint at);

    // The heights at `chunk_samples` even steps along an arc, from its start to one step short of
    // its end.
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
            const GridPoint share = at * per_block - GridPoint{double(column), double(row)};
            const PixelMap& map = tile->map;
            if (!tile->is_map_linear) return map.at(share.column, share.row);
            const auto term = [&](std::size_t i) { return GridPoint{map.column[i], map.row[i]}; };
            return term(0) + term(2) * share.row + term(1) * share.column;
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
    void read_in_tile(const CachedTile& tile, const Arc& arc, int first, int end, float* heights_m);

    const ChunkLoops& loops_ = chunk_loops();
    Terrain& terrain_;
    Tiling tiling_;
    std::array<CachedTile, cached_across * cached_across> cached_;
};

}  // namespace borderfield::terrain
