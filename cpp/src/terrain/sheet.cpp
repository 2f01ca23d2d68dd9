// Turns a file's numbers into metres, and finds places on a sheet.
#include "terrain/sheet.hpp"

#include <algorithm>

namespace borderfield::terrain {
namespace {

// Tells a few pixels of junk from heights in the wrong unit. Those are many and varied, or else
// the ground climbs gradually past the highest that there is.
class UnitCheck {
public:
    void add_too_high(double metres, double before_m) {
        constexpr double largest_plausible = 1e7;
        if (metres == before_m || metres > largest_plausible) return;
        ++varied_;
        example_ = metres;
        climbed_ += before_m > 0.6 * possible_ground_m.max && before_m <= possible_ground_m.max;
    }

    void validate(const Piece& piece, long pixels) const {
        if (climbed_ < 16 && (varied_ < 400 || varied_ < pixels / 20)) return;
        throw BadFile("terrain file " + piece.path + ": values such as " +
                      std::to_string(std::lround(example_)) +
                      " are not heights in metres; declare its unit or scale, as with "
                      "gdal_edit -scale");
    }

private:
    long varied_ = 0, climbed_ = 0;
    double example_ = 0;
};

// The change of pixel over the whole width of the area, and over its whole height.
std::array<GridPoint, 2> gradient(const PixelMap& map) {
    const auto change = [](GridPoint from, GridPoint to) {
        return GridPoint{to.column - from.column, to.row - from.row};
    };
    return {change(map.at(0, 0.5), map.at(1, 0.5)), change(map.at(0.5, 0), map.at(0.5, 1))};
}

// The shares east and north that move a place by this much among the pixels.
GridPoint shares_for(GridPoint move, const std::array<GridPoint, 2>& gradient) {
    const auto [east, north] = gradient;
    const double determinant = east.column * north.row - north.column * east.row;
    return {(move.column * north.row - move.row * north.column) / determinant,
            (move.row * east.column - move.column * east.row) / determinant};
}

}  // namespace

Sheet::Sheet(int columns, int rows, const PixelMap& map, const Area& area)
    : raster(columns, rows), map(map) {
    const auto length_m = [&](GridPoint move) {
        const GridPoint shares = shares_for(move, gradient(map));
        return metres_per_degree *
               std::hypot(shares.column * (area.east - area.west) * area.parallel_scale(),
                          shares.row * (area.north - area.south));
    };
    column_m = length_m({1, 0});
    row_m = length_m({0, 1});
}

template <class Number>
void Sheet::paste(const Piece& piece, Strided<Number> numbers) {
    const Window& to = piece.window;
    if (to.column < 0 || to.row < 0 || to.end_column > raster.columns || to.end_row > raster.rows) {
        throw std::out_of_range("a piece of terrain lies outside its sheet");
    }
    parts.push_back({to, piece.name, piece.is_too_high});
    const auto to_metres = [scale = piece.scale, offset_m = piece.offset_m](double number) {
        return number * scale + offset_m;
    };
    // Most marks are impossible heights anyway, and need no test of their own.
    std::vector<Number> marks;
    for (const double mark : piece.void_marks) {
        const double metres = to_metres(mark);
        if (metres >= possible_ground_m.min && metres < 1e7) marks.push_back(Number(mark));
    }

    UnitCheck unit;
    const int width = to.end_column - to.column, height = to.end_row - to.row;
    for (int row = 0; row < height; ++row) {
        float* heights_m = raster.row(to.row + row) + to.column;
        double before_m = 0;
        for (int column = 0; column < width; ++column) {
            const Number number = numbers.at(column, row);
            if (piece.mask && piece.mask->at(column, row) == 0) continue;
            if (!marks.empty() && std::count(marks.begin(), marks.end(), number)) continue;
            const double metres = to_metres(number);
            if (metres > possible_ground_m.max) {
                unit.add_too_high(metres, before_m);
            } else if (metres >= possible_ground_m.min && std::isnan(heights_m[column])) {
                heights_m[column] = float(metres);
            }
            before_m = metres;
        }
    }
    unit.validate(piece, long(width) * height);
}

template void Sheet::paste(const Piece&, Strided<float>);
template void Sheet::paste(const Piece&, Strided<double>);

const std::string& Sheet::file_at(GridPoint pixel) const {
    const auto distance = [&](const Window& window) {
        return std::max({window.column - pixel.column, pixel.column - window.end_column + 1,
                         window.row - pixel.row, pixel.row - window.end_row + 1, 0.0});
    };
    const auto is_nearer = [&](const auto& a, const auto& b) {
        return distance(a.window) < distance(b.window);
    };
    return std::min_element(parts.begin(), parts.end(), is_nearer)->name;
}

// Newton's method. The map is nearly linear, so one gradient serves for every step.
GridPoint Sheet::shares_at(GridPoint pixel, GridPoint guess) const {
    const auto slopes = gradient(map);
    for (int step = 0; step < 12; ++step) {
        const GridPoint reached = map.at(guess.column, guess.row);
        const GridPoint miss{pixel.column - reached.column, pixel.row - reached.row};
        if (std::abs(miss.column) + std::abs(miss.row) < 1e-7) break;
        const GridPoint move = shares_for(miss, slopes);
        guess = {guess.column + move.column, guess.row + move.row};
    }
    return guess;
}

Window Sheet::window(geo::Range east, geo::Range north, double margin) const {
    return window_around({map.at(east.min, north.min), map.at(east.max, north.min),
                          map.at(east.min, north.max), map.at(east.max, north.max)},
                         margin, raster);
}

}  // namespace borderfield::terrain
