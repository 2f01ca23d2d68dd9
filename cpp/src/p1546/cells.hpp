// The figures in the form that the kernel reads: a bilinear function of logarithms for each cell.
#pragma once

#include <cstddef>

#include "p1546/curves.hpp"

namespace borderfield::p1546 {

// With x = log2(d / 1 km) and y = log2(h1 / 10 m), the field is a + b x + (c + e x) y.
struct alignas(32) Cell {
    double a, b, c, e;
};

// Steps through `CellTable::cells`, which runs [frequency][surface][time][distance][height].
inline constexpr std::size_t distance_step = height_count - 1;
inline constexpr std::size_t time_step = (distance_count - 1) * distance_step;
inline constexpr std::size_t surface_step = 3 * time_step;
inline constexpr std::size_t frequency_step = 3 * surface_step;

struct CellTable {
    // A look-up also reads one frequency and one time on, which at 50 % it gives no weight. A spare
    // figure of zeros keeps that inside the table.
    Cell cells[3 * frequency_step + time_step];

    CellTable();
};

inline constexpr std::size_t last_lookup = 2 * frequency_step - 1;

const CellTable& cell_table();

}  // namespace borderfield::p1546
