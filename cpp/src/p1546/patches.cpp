// Fits the patches to the tabulated figures.
#include "p1546/patches.hpp"

#include <cmath>
#include <initializer_list>

namespace borderfield::p1546 {
namespace {

// The patch through the four nodes from distance `d` and height `h` to the next of each.
template <class Real>
Patch<Real> fit(const Figure& field, const double* x, const double* y, std::size_t d,
                std::size_t h) {
    const double near = (field[d][h + 1] - field[d][h]) / (y[h + 1] - y[h]);
    const double far = (field[d + 1][h + 1] - field[d + 1][h]) / (y[h + 1] - y[h]);
    const double e = (far - near) / (x[d + 1] - x[d]);
    const double b = (field[d + 1][h] - field[d][h]) / (x[d + 1] - x[d]) - e * y[h];
    return {Real(field[d][h] - near * y[h] - b * x[d]), Real(b), Real(near - e * x[d]), Real(e)};
}

}  // namespace

template <class Real>
PatchTable<Real>::PatchTable() : patches{} {
    double x[distance_count];
    double y[height_count];
    for (std::size_t d = 0; d < distance_count; ++d) x[d] = std::log2(distances_km[d]);
    for (std::size_t h = 0; h < height_count; ++h) y[h] = std::log2(heights_m[h] / 10);

    PatchPair<Real>* next = patches;
    for (std::size_t frequency = 0; frequency < 2; ++frequency) {
        for (Surface surface : {Surface::land, Surface::cold_sea, Surface::warm_sea}) {
            for (std::size_t time = 0; time < 3; ++time) {
                const Figure& lower = figure(frequency, time, surface);
                const Figure& upper = figure(frequency + 1, time, surface);
                for (std::size_t d = 0; d + 1 < distance_count; ++d) {
                    for (std::size_t h = 0; h + 1 < height_count; ++h) {
                        *next++ = {{fit<Real>(lower, x, y, d, h), fit<Real>(upper, x, y, d, h)}};
                    }
                }
            }
        }
    }
}

template <class Real>
const PatchTable<Real>& patch_table() {
    static const PatchTable<Real> table;
    return table;
}

template const PatchTable<double>& patch_table();
template const PatchTable<float>& patch_table();

}  // namespace borderfield::p1546
