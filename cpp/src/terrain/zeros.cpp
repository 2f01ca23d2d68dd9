// Surveys a sheet in plots, and finds the groups of plots whose zeros cannot be a plain.
#include "terrain/zeros.hpp"

#include <algorithm>
#include <queue>
#include <tuple>
#include <utility>

namespace borderfield::terrain {
namespace {

// Ground up to this height may border on a plain. Some coarse models have no height between 0 and
// 30 m. In such a model, no plain of Scandinavia lies farther than this from its edge.
constexpr float gentle_rise_m = 40;
constexpr double longest_plain_km = 12;
// Fewer walls than this could be the sides of a narrow valley.
constexpr int fewest_walls = 5;

constexpr double plot_lat_deg = 1.0 / 224, plot_lon_deg = 2 * plot_lat_deg;
constexpr double plot_km = plot_lat_deg * metres_per_degree / 1000;
constexpr int margin_plots = 3 * int(longest_plain_km / plot_km + 1);
// A group's doubt reaches this many plots past its edge, where zeros and true ground are mixed.
constexpr int rim_plots = 2;

// What a plot holds.
struct Plot {
    bool has_zero = false;
    float lowest_other_m = float(geo::infinity);  // as a distance from sea level
    bool on_land = true;
    bool is_wall = false;
    bool is_doubtful = false;
    bool is_grouped = false;
    float reach_km = float(geo::infinity);  // over zeros, from the sea or from gentle ground

    bool is_gentle() const { return lowest_other_m <= gentle_rise_m; }
    bool is_flat_zero() const { return has_zero && on_land && !is_gentle(); }
};

// The plots of a tile and its surroundings. Plot (0, 0) is the tile's south-west one.
class Survey {
public:
    Survey(const Area& tile, const geo::Coast& coast)
        : tile_(tile),
          coast_(coast),
          columns_(int(std::lround((tile.east - tile.west) / plot_lon_deg))),
          rows_(int(std::lround((tile.north - tile.south) / plot_lat_deg))) {}

    // The plots of the tile, with this many more all round.
    Window plots(int margin) const { return {-margin, -margin, columns_ + margin, rows_ + margin}; }

    // The pixels of a plot, on a sheet whose area is the tile with this margin.
    Window pixels(const Sheet& sheet, int margin, int column, int row) const {
        const double across = columns_ + 2 * margin, up = rows_ + 2 * margin;
        return sheet.window({(column + margin) / across, (column + margin + 1) / across},
                            {(row + margin) / up, (row + margin + 1) / up}, 0.5);
    }

    Plot look_at(const Sheet& sheet, int margin, int column, int row) const {
        const Window window = pixels(sheet, margin, column, row);
        Plot plot;
        for (int line = window.row; line < window.end_row; ++line) {
            const float* heights_m = sheet.raster.row(line);
            for (int pixel = window.column; pixel < window.end_column; ++pixel) {
                const float size_m = std::abs(heights_m[pixel]);
                plot.has_zero |= size_m == 0;
                if (size_m > 0) plot.lowest_other_m = std::min(plot.lowest_other_m, size_m);
            }
        }
        return plot;
    }

    bool has_inland_zeros(const Sheet& sheet) const {
        bool found = false;
        for_each(plots(1), [&](int column, int row) {
            found = found || (look_at(sheet, 0, column, row).has_zero &&
                              is_inland(coast_, middle(column, row)));
        });
        return found;
    }

    void fill_in(const Sheet& sheet, const Sheet& surroundings) {
        plots_.resize(std::size_t((columns_ + 2 * margin_plots) * (rows_ + 2 * margin_plots)));
        for_each(plots(margin_plots), [&](int column, int row) {
            const bool in_tile = plots(1).holds(column, row);
            Plot& plot = at(column, row) = in_tile
                                               ? look_at(sheet, 0, column, row)
                                               : look_at(surroundings, margin_plots, column, row);
            // Only the tile's own sheet is fine enough to show a wall.
            plot.is_wall = in_tile && plot.has_zero && std::isfinite(plot.lowest_other_m) &&
                           plot.lowest_other_m > gentle_rise_m + sheet.longer_side_m() &&
                           is_inland(coast_, middle(column, row));
        });
        // A model may have no data at sea, so every plot beside a flat zero is asked about.
        std::vector<bool> is_asked(plots_.size());
        for_each(plots(margin_plots), [&](int column, int row) {
            if (!at(column, row).is_flat_zero()) return;
            const auto ask = [&](int east, int north) {
                if (is_asked[index(east, north)]) return;
                is_asked[index(east, north)] = true;
                at(east, north).on_land = coast_.on_land(geo::Frame(middle(east, north)));
            };
            ask(column, row);
            if (at(column, row).on_land) for_neighbours(column, row, 1, ask);
        });
    }

    // Dijkstra's algorithm, from the sea and the gentle ground out over the flat zeros.
    void measure_reaches() {
        using Step = std::tuple<float, int, int>;
        std::priority_queue<Step, std::vector<Step>, std::greater<>> steps;
        const float across_km = float(2 * plot_km * tile_.parallel_scale());
        const auto step_from = [&](int column, int row, float km) {
            for_neighbours(column, row, 1, [&](int east, int north) {
                Plot& plot = at(east, north);
                if (!plot.is_flat_zero()) return;
                const float next_km = km + std::hypot(float(east - column) * across_km,
                                                      float(north - row) * float(plot_km));
                if (next_km >= plot.reach_km || next_km > longest_plain_km) return;
                plot.reach_km = next_km;
                steps.emplace(next_km, east, north);
            });
        };
        for_each(plots(margin_plots), [&](int column, int row) {
            if (!at(column, row).is_flat_zero()) return;
            for_neighbours(column, row, 1, [&](int east, int north) {
                const Plot& beside = at(east, north);
                if (beside.is_gentle() || !beside.on_land) at(column, row).reach_km = 0;
            });
            if (at(column, row).reach_km == 0) steps.emplace(0.0f, column, row);
        });
        while (!steps.empty()) {
            const auto [km, column, row] = steps.top();
            steps.pop();
            if (km == at(column, row).reach_km) step_from(column, row, km);
        }
    }

    // Judges the group of joined flat zeros that a plot is in.
    void judge_group(int first_column, int first_row) {
        // Nearer than this to the edge of the survey, the way to the sea could lie outside it.
        const Window trusted = plots(margin_plots / 2);
        std::vector<std::pair<int, int>> group;
        const auto join = [&](int column, int row) {
            Plot& plot = at(column, row);
            if (plot.is_grouped || !plot.is_flat_zero()) return;
            plot.is_grouped = true;
            group.emplace_back(column, row);
        };
        join(first_column, first_row);
        bool is_out_of_reach = false;
        int walls = 0, gentle_edges = 0;
        for (std::size_t next = 0; next < group.size(); ++next) {
            const auto [column, row] = group[next];
            const Plot& plot = at(column, row);
            is_out_of_reach |= std::isinf(plot.reach_km) && trusted.holds(column, row);
            walls += plot.is_wall;
            bool is_by_gentle_ground = false;
            for_neighbours(column, row, 1, [&](int east, int north) {
                is_by_gentle_ground |= at(east, north).is_gentle();
                join(east, north);
            });
            gentle_edges += is_by_gentle_ground && plots(1).holds(column, row);
        }
        if (!is_out_of_reach && (walls < fewest_walls || walls <= gentle_edges)) return;
        for (const auto& [column, row] : group) {
            for_neighbours(column, row, rim_plots,
                           [&](int east, int north) { at(east, north).is_doubtful = true; });
        }
    }

    Plot& at(int column, int row) { return plots_[index(column, row)]; }

    template <class Visit>
    static void for_each(const Window& window, Visit visit) {
        for (int row = window.row; row < window.end_row; ++row) {
            for (int column = window.column; column < window.end_column; ++column)
                visit(column, row);
        }
    }

private:
    std::size_t index(int column, int row) const {
        return std::size_t((row + margin_plots) * (columns_ + 2 * margin_plots) + column +
                           margin_plots);
    }
    geo::LatLon middle(int column, int row) const {
        return {tile_.south + (row + 0.5) * plot_lat_deg,
                tile_.west + (column + 0.5) * plot_lon_deg};
    }
    // Visits the plots within `reach` of one, and that one too.
    template <class Visit>
    void for_neighbours(int column, int row, int reach, Visit visit) const {
        const Window all = plots(margin_plots);
        for_each(
            {std::max(column - reach, all.column), std::max(row - reach, all.row),
             std::min(column + reach + 1, all.end_column), std::min(row + reach + 1, all.end_row)},
            visit);
    }

    Area tile_;
    const geo::Coast& coast_;
    int columns_, rows_;
    std::vector<Plot> plots_;
};

}  // namespace

Area surroundings_of(const Area& tile) {
    const double lon_deg = margin_plots * plot_lon_deg, lat_deg = margin_plots * plot_lat_deg;
    return {tile.west - lon_deg, tile.south - lat_deg, tile.east + lon_deg, tile.north + lat_deg};
}

bool is_inland(const geo::Coast& coast, geo::LatLon place) {
    return coast.shore_distance_km(geo::earth_centred(place)) > 0;
}

std::set<std::string> remove_doubtful_zeros(Sheet& sheet, const Area& tile, const geo::Coast& coast,
                                            const ReadSurroundings& read_surroundings) {
    const std::vector<float>& all_m = sheet.raster.heights_m;
    if (std::find(all_m.begin(), all_m.end(), 0.0f) == all_m.end()) return {};
    Survey survey(tile, coast);
    if (!survey.has_inland_zeros(sheet)) return {};

    survey.fill_in(sheet, read_surroundings(surroundings_of(tile), 1000 * plot_km / 2));
    survey.measure_reaches();
    // The sheet reaches a little past the tile, by a pixel at least, and so must the doubt.
    const int past_tile =
        std::min(3 + int(3 * sheet.longer_side_m() / (1000 * plot_km)), margin_plots / 2);
    Survey::for_each(survey.plots(past_tile + rim_plots),
                     [&](int column, int row) { survey.judge_group(column, row); });

    std::set<std::string> files;
    Survey::for_each(survey.plots(past_tile), [&](int column, int row) {
        if (!survey.at(column, row).is_doubtful) return;
        const Window window = survey.pixels(sheet, 0, column, row);
        bool is_named = false;
        Survey::for_each(window, [&](int east, int north) {
            float& height_m = sheet.raster.row(north)[east];
            if (height_m != 0) return;
            height_m = unknown_m;
            if (!std::exchange(is_named, true))
                files.insert(sheet.file_at({double(east), double(north)}));
        });
    });
    return files;
}

}  // namespace borderfield::terrain
