// Finds the highest field of a subject in a zone, without evaluating most of the zone's points.
//
// The zone is covered by boxes, each with an upper bound on its field. The box with the highest
// bound is cut into parts, until it is a short stretch of one ray, whose points are evaluated. The
// search ends when no box that is left could beat the best point, or reach the goal's floor.
#pragma once

#include <vector>

#include "search/subject.hpp"

namespace borderfield::search {

// Where ties are likely, a box that could beat the best point by less than this is skipped.
inline constexpr double tie_db = 1e-4;

// The queue of boxes and the loop over it. Each thread has one, and reuses its memory.
class BranchAndBound {
public:
    // Searches the points of a mast's lattice in one zone.
    Peak find(Mast& mast, Subject& subject, std::size_t zone, Goal goal);

private:
    double to_beat_dbuvm() const { return std::max(subject_->level_dbuvm(), goal_.floor_dbuvm); }
    bool is_beaten(const Box& box) const;
    // Records the bound of something that is skipped. The highest of these is needed as the result
    // if no point reaches the floor.
    void rule_out(double bound_dbuvm) {
        ruled_out_dbuvm_ = std::max(ruled_out_dbuvm_, bound_dbuvm);
    }

    void measure_nearest(std::size_t zone, const Box& circle);
    bool clip_to_zone(Box& box);
    void offer(Box box);
    void open(const Box& box);
    void measure(Ray& ray, const Box& box);
    void evaluate(const Box& box);
    void screen_on_terrain(const Box& box);

    Site* site_ = nullptr;
    Wedges* wedges_ = nullptr;
    Subject* subject_ = nullptr;
    std::size_t zone_ = 0;
    Goal goal_{};
    double ruled_out_dbuvm_ = 0;
    std::vector<Box> heap_;
    std::vector<double> points_km_;
    std::vector<RayPoint> ray_points_;
    std::vector<Receiver> receivers_;
};

}  // namespace borderfield::search
