#include "p1546/cells.hpp"

#include <cmath>
#include <initializer_list>

namespace borderfield::p1546 {
namespace {

Cell* tabulate(const Figure& field, const double* x, const double* y, Cell* cell) {
    for (std::size_t d = 0; d + 1 < distance_count; ++d) {
        const double per_x = 1 / (x[d + 1] - x[d]);
        for (std::size_t h = 0; h + 1 < height_count; ++h, ++cell) {
            const double near = (field[d][h + 1] - field[d][h]) / (y[h + 1] - y[h]);
            const double far = (field[d + 1][h + 1] - field[d + 1][h]) / (y[h + 1] - y[h]);
            cell->e = (far - near) * per_x;
            cell->c = near - cell->e * x[d];
            cell->b = (field[d + 1][h] - field[d][h]) * per_x - cell->e * y[h];
            cell->a = field[d][h] - near * y[h] - cell->b * x[d];
        }
    }
    return cell;
}

}  // namespace

CellTable::CellTable() : cells{} {
    double x[distance_count];
    double y[height_count];
    for (std::size_t d = 0; d < distance_count; ++d) x[d] = std::log2(distances_km[d]);
    for (std::size_t h = 0; h < height_count; ++h) y[h] = std::log2(heights_m[h] / 10);

    Cell* next = cells;
    for (std::size_t frequency = 0; frequency < 3; ++frequency) {
        for (Surface surface : {Surface::land, Surface::cold_sea, Surface::warm_sea}) {
            for (std::size_t time = 0; time < 3; ++time) {
                next = tabulate(figure(frequency, time, surface), x, y, next);
            }
        }
    }
}

const CellTable& cell_table() {
    static const CellTable table;
    return table;
}

}  // namespace borderfield::p1546
