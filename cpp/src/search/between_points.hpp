// A cell's field between the points of the lattice, around the highest few of its peaks.
//
// As a subject of branch and bound it keeps the highest point in each of the best few squares of
// ground. Those are then searched on finer grids. What that finds is a true field, but no bound.
#pragma once

#include <vector>

#include "search/subject.hpp"

namespace borderfield::search {

// The lattice has not been seen to miss by more, so a peak that is so far under a level is left.
inline constexpr double widest_miss_db = 4;

// The points around a place, out to `reach_km` each way: in so many steps along the ray, and so
// many turns across.
struct Grid {
    double reach_km;
    int steps;
    int turns;
};

// One thread's finer search. Its mast's probe must have just started on the cell.
class BetweenPoints final : public CellField {
public:
    using CellField::CellField;

    void start();
    // After branch and bound: the highest field around the peaks that it has left here. The first
    // one above `goal.enough_dbuvm` will do.
    Peak refine(std::size_t zone, Goal goal);

    const Peak& peak() const override { return peaks_.front().peak; }
    double level_dbuvm() const override;
    double measure(Ray& ray, const std::vector<Receiver>& receivers, const Box*, double) override;

private:
    // The highest point in one square of ground.
    struct Square {
        long east = 0, north = 0;
        Peak peak;
    };

    void search_around(const Peak& centre, std::size_t zone, const Grid& grid);

    std::vector<Square> peaks_;  // the highest first
    double square_km_ = 0;
    Ray ray_;
    std::vector<Receiver> receivers_;
    std::vector<double> dbuvm_;
};

}  // namespace borderfield::search
