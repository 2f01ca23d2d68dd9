// Finds the narrow gaps along rows and columns, and joins the two estimates where they cross.
#include "terrain/gaps.hpp"

#include <algorithm>

namespace borderfield::terrain {

bool fill_gaps(Sheet& sheet, double widest_m, const GapFilter& accept) {
    // A projection's scale is a little off 1, and must not decide how many pixels fit.
    widest_m *= 1.02;
    std::vector<float>& heights_m = sheet.raster.heights_m;
    const auto is_unknown = [](float height_m) { return std::isnan(height_m); };
    // One pixel that is longer than the limit is too wide a void, whichever way it is bridged.
    if (sheet.longer_side_m() > widest_m) return false;
    if (std::none_of(heights_m.begin(), heights_m.end(), is_unknown)) return false;

    struct Estimate {
        std::size_t pixel;
        double height_m, weight;
    };
    std::vector<Estimate> estimates;
    // `last` and `next` count along one row or column, and `after` is the index of `next`.
    const auto bridge = [&](int last, int next, std::size_t after, std::size_t stride, double m) {
        const int steps = next - last;
        if (last < 0 || (steps - 1) * m > widest_m) return;
        const std::size_t before = after - std::size_t(steps) * stride;
        if (accept && !accept(before, after)) return;
        const double rise_m = (heights_m[after] - heights_m[before]) / double(steps);
        for (int step = 1; step < steps; ++step) {
            // Where two bridges cross, the shorter one weighs more.
            estimates.push_back({before + std::size_t(step) * stride,
                                 heights_m[before] + rise_m * step, 1 / (steps * m)});
        }
    };

    const auto columns = std::size_t(sheet.raster.columns);
    std::vector<int> last_rows(columns, -1);
    std::size_t pixel = 0;
    for (int row = 0; row < sheet.raster.rows; ++row) {
        int last_column = -1;
        for (int column = 0; column < sheet.raster.columns; ++column, ++pixel) {
            if (is_unknown(heights_m[pixel])) continue;
            int& last_row = last_rows[std::size_t(column)];
            if (column > last_column + 1) bridge(last_column, column, pixel, 1, sheet.column_m);
            if (row > last_row + 1) bridge(last_row, row, pixel, columns, sheet.row_m);
            last_column = column;
            last_row = row;
        }
    }

    std::stable_sort(estimates.begin(), estimates.end(),
                     [](const Estimate& a, const Estimate& b) { return a.pixel < b.pixel; });
    if (!estimates.empty()) sheet.origins.resize(heights_m.size(), sheet.origin());
    for (auto next = estimates.begin(); next != estimates.end();) {
        const std::size_t filled = next->pixel;
        Origin& origin = sheet.origins[filled];
        double sum_m = 0, weight = 0;
        for (; next != estimates.end() && next->pixel == filled; ++next) {
            sum_m += next->weight * next->height_m;
            weight += next->weight;
            origin = origin.worse({1 / next->weight, false, false});
        }
        heights_m[filled] = float(sum_m / weight);
    }
    return !estimates.empty();
}

void fill_sea_by_the_shore(Sheet& sheet, const Area& area, const geo::Coast& coast) {
    if (sheet.longer_side_m() > widest_filled_void_m) return;
    Raster& raster = sheet.raster;
    const auto touches_known = [&](int column, int row) {
        bool found = false;
        for (int line = row - 1; line <= row + 1; ++line) {
            const float* heights_m = raster.row(line) + column;
            found |= !(std::isnan(heights_m[-1]) && std::isnan(heights_m[0]) &&
                       std::isnan(heights_m[1]));
        }
        return found;
    };
    std::vector<float*> at_sea;
    GridPoint shares{0.5, 0.5};
    for (int row = 1; row + 1 < raster.rows; ++row) {
        for (int column = 1; column + 1 < raster.columns; ++column) {
            if (!std::isnan(raster.row(row)[column]) || !touches_known(column, row)) continue;
            shares = sheet.shares_at({double(column), double(row)}, shares);
            const geo::LatLon place{area.south + shares.row * (area.north - area.south),
                                    area.west + shares.column * (area.east - area.west)};
            if (std::abs(place.lat_deg) <= 90 && !coast.on_land(geo::Frame(place)))
                at_sea.push_back(raster.row(row) + column);
        }
    }
    for (float* height_m : at_sea) *height_m = 0;
}

}  // namespace borderfield::terrain
