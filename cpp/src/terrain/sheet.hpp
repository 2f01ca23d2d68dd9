// The heights of one terrain model around one area, as they are put together from its files.
#pragma once

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "geo/outline.hpp"
#include "terrain/origin.hpp"
#include "terrain/raster.hpp"

namespace borderfield::terrain {

// A file's numbers are not what it says they are.
struct BadFile : std::runtime_error {
    using std::runtime_error::runtime_error;
};

// A table of numbers in someone else's memory. The steps count numbers, and may be negative.
template <class Number>
struct Strided {
    const Number* first;
    std::ptrdiff_t column_step, row_step;

    Number at(int column, int row) const { return first[column * column_step + row * row_step]; }
};

// Where a part of a file goes on a sheet, and how its numbers become metres.
struct Piece {
    std::string path;  // for errors
    std::string name;  // for results, which are handed on
    Window window;
    double scale, offset_m;
    std::vector<double> void_marks;
    std::optional<Strided<std::uint8_t>> mask;  // 0 in a void
    bool is_too_high = false;  // The file has much impossible ground, here or elsewhere.
};

// One model's pixels around an area. They share a lattice, whichever files they come from.
struct Sheet {
    // What is remembered of a piece.
    struct Part {
        Window window;
        std::string name;
        bool is_too_high;
    };

    Sheet(int columns, int rows, const PixelMap& map, const Area& area);

    // Fills the unknown pixels of a piece's window. A value that no ground can have is a void, but
    // many such values mean that the unit is wrong, and throw BadFile.
    template <class Number>
    void paste(const Piece& piece, Strided<Number> numbers);

    // The name of the file that gave a pixel, or of one nearby.
    const std::string& file_at(GridPoint pixel) const;
    // The inverse of `map`, as shares east and north. `guess` should be within the area or near it.
    GridPoint shares_at(GridPoint pixel, GridPoint guess) const;
    // The pixels within `margin` pixels of a part of the area, which is given by shares.
    Window window(geo::Range east, geo::Range north, double margin) const;

    double longer_side_m() const { return std::max(column_m, row_m); }

    // The origin of the model's own heights.
    Origin origin() const {
        const bool is_coarse = longer_side_m() > longest_fine_pixel_m;
        return {is_coarse ? longer_side_m() : 0, is_coarse, is_surface};
    }
    Origin origin(std::size_t pixel) const { return origins.empty() ? origin() : origins[pixel]; }

    Raster raster;
    std::vector<Origin> origins;  // of each pixel, or empty if all have the model's own
    bool is_surface = false;
    const geo::Outline* home = nullptr;  // the country whose national model it is, if that is known
    PixelMap map;
    double column_m, row_m;  // from one pixel to the next
    std::vector<Part> parts;
    geo::Range possible_m = possible_ground_m;  // the heights that ground can have in this region
};

}  // namespace borderfield::terrain
