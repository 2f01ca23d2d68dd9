// A rectangle of heights, and the map that places its pixels on the earth.
//
// Heights stay on the lattice that they came in, whatever its projection. Over a few tens of km any
// projection is a cubic polynomial of longitude and latitude to within millimetres, so the search
// reads every kind of file in the same way, and nothing is lost by resampling.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "geo/frame.hpp"
#include "geo/range.hpp"
#include "p1546/constants.hpp"

namespace borderfield::terrain {

inline constexpr float unknown_m = float(geo::unknown);
// A height outside this counts as unknown.
inline constexpr geo::Range possible_ground_m{p1546::lowest_ground_m, p1546::highest_ground_m};
inline constexpr double metres_per_degree = 111'320;

// The area between two meridians and two parallels, in degrees.
struct Area {
    double west, south, east, north;

    // Longitudes that differ by a whole turn are the same.
    bool overlaps(const Area& other) const {
        const auto at = [&](double turn) {
            return west + turn < other.east && other.west < east + turn;
        };
        return south < other.north && other.south < north && (at(0) || at(360) || at(-360));
    }
    bool holds(geo::LatLon place) const {
        const double lon_deg = place.lon_deg + (place.lon_deg < west   ? 360
                                                : place.lon_deg > east ? -360
                                                                       : 0);
        return lon_deg >= west && lon_deg <= east && place.lat_deg >= south &&
               place.lat_deg <= north;
    }
    // The width of a degree of longitude in the middle of the area, over that of one of latitude.
    double parallel_scale() const {
        return std::max(std::cos(0.5 * (south + north) * radians_per_degree), 0.05);
    }
};

inline constexpr Area whole_earth{-180, -90, 180, 90};

// A place on a lattice, in columns and rows. On a raster, whole numbers are the pixels' centres.
struct GridPoint {
    double column;
    double row;

    GridPoint operator+(GridPoint other) const { return {column + other.column, row + other.row}; }
    GridPoint operator-(GridPoint other) const { return {column - other.column, row - other.row}; }
    GridPoint operator*(double factor) const { return {column * factor, row * factor}; }
};

// From a place in an area to one on a raster. The place is given by the shares `east` and `north`
// of the area's sides, from its south-west corner.
struct PixelMap {
    // The coefficients of 1, e, n, e², en, n², e³, e²n, en² and n³.
    using Cubic = std::array<double, 10>;
    Cubic column, row;

    GridPoint at(double east, double north) const {
        const auto value = [e = east, n = north](const Cubic& c) {
            return c[0] + n * (c[2] + n * (c[5] + n * c[9])) +
                   e * (c[1] + n * (c[4] + n * c[8]) + e * (c[3] + n * c[7] + e * c[6]));
        };
        return {value(column), value(row)};
    }
};

// The height in a square of four pixels, at these shares of its sides.
inline float bilinear(const float* below_m, const float* above_m, float along, float up) {
    const float first_m = below_m[0] + (above_m[0] - below_m[0]) * up;
    const float second_m = below_m[1] + (above_m[1] - below_m[1]) * up;
    return first_m + (second_m - first_m) * along;
}

// Heights that something else owns, row by row. They are NaN where the ground is unknown.
struct RasterView {
    const float* heights_m;
    int columns, rows;

    // The bilinear height, or NaN outside the raster and where a pixel that counts is unknown.
    float at(GridPoint place) const {
        if (!(place.column >= 0 && place.column < columns - 1 && place.row >= 0 &&
              place.row < rows - 1)) {
            return unknown_m;
        }
        const int column = int(place.column), row = int(place.row);
        const float along = float(place.column - column), up = float(place.row - row);
        const float* below = heights_m + (row * columns + column);
        const float height_m = bilinear(below, below + columns, along, up);
        return std::isnan(height_m) ? on_a_side(below, below + columns, along, up) : height_m;
    }

private:
    // A place on the side of a square does not depend on the pixels across from it.
    static float on_a_side(const float* below, const float* above, float along, float up) {
        constexpr float near = 1e-4f;
        const auto between = [](float first_m, float second_m, float share) {
            if (share < near) return first_m;
            return share > 1 - near ? second_m : first_m + (second_m - first_m) * share;
        };
        return between(between(below[0], above[0], up), between(below[1], above[1], up), along);
    }
};

// Heights with their memory, all unknown at first.
struct Raster {
    Raster(int columns, int rows)
        : columns(columns), rows(rows), heights_m(std::size_t(columns) * rows, unknown_m) {}

    float* row(int row) { return heights_m.data() + std::ptrdiff_t(row) * columns; }
    const float* row(int row) const { return heights_m.data() + std::ptrdiff_t(row) * columns; }
    RasterView view() const { return {heights_m.data(), columns, rows}; }

    int columns, rows;
    std::vector<float> heights_m;
};

// A rectangle of pixels, from the first column and row up to, but without, the end ones.
struct Window {
    int column, row, end_column, end_row;

    bool holds(int at_column, int at_row) const {
        return at_column >= column && at_column < end_column && at_row >= row && at_row < end_row;
    }
};

// The pixels whose centres lie within `margin` pixels of the rectangle around four corners. The
// window may be empty, and is always within the raster.
inline Window window_around(const std::array<GridPoint, 4>& corners, double margin,
                            const Raster& raster) {
    geo::Range columns = geo::Range::empty(), rows = geo::Range::empty();
    for (const GridPoint corner : corners) {
        columns.include(corner.column);
        rows.include(corner.row);
    }
    // The first whole number above `place`.
    const auto after = [](double place, int size) {
        return int(std::clamp(place + 1, 0.0, double(size)));
    };
    return {after(columns.min - margin, raster.columns), after(rows.min - margin, raster.rows),
            after(columns.max + margin, raster.columns), after(rows.max + margin, raster.rows)};
}

}  // namespace borderfield::terrain
