// The power sum of several cells' fields, as a subject of branch and bound.
//
// The sum is sought on the lattice of one mast, that of the strongest cell. A box has a part for
// each cell, with a bound on that cell's field there, and the power sum of those bounds the sum.
// docs/bounds.md has the argument.
#pragma once

#include <deque>
#include <vector>

#include "search/subject.hpp"

namespace borderfield::search {

// One of the cells of a sum, with the highest field that it has alone in each zone, or a bound on
// that. It counts for no more than this anywhere, though another mast's lattice is not its own.
struct Addend {
    Transmitter transmitter;
    std::array<Peak, zone_count> own;
};

// One thread's sum. It reuses its masts and its memory from one site to the next.
class SiteSum final : public Subject {
public:
    explicit SiteSum(const Scene& scene) : scene_(scene) {}

    // Turns to these cells, which must outlast the search. Returns whether all have a height.
    bool gather(const Addend* first, const Addend* end, const Zones& zones);
    // Turns to a zone, and evaluates the points at which the cells have their own peaks. Returns
    // the mast whose lattice is to be searched.
    Mast& start(std::size_t zone);

    // Where the peak is, and what each cell gives there, in the order that they were gathered.
    geo::LatLon place() const { return place_; }
    const std::vector<double>& terms_dbuvm() const { return peak_terms_dbuvm_; }

    const Peak& peak() const override { return peak_; }
    // The bound is often the sum of the cells' own peaks, and so may the highest point be.
    bool has_ties() const override { return true; }
    void tighten(Box& box, double enough_dbuvm) override;
    Screen screen(const Box& box, const std::vector<RayPoint>& points,
                  double to_beat_dbuvm) override;
    double measure(Ray& ray, const std::vector<Receiver>& receivers, const Box* box,
                   double to_beat_dbuvm) override;

private:
    // The cells that stand at one place, as a run of `order_`.
    struct Stand {
        Mast* mast;
        std::size_t first, end;
    };

    const Addend& cell(std::size_t rank) const { return cells_[order_[rank]]; }
    double own_dbuvm(std::size_t rank) const { return cell(rank).own[zone_].dbuvm; }
    Box seen_from(const Stand& stand, const Box& box) const;
    double bounds_power(const Stand& stand, const Box& box) const;
    double measure_from(const Stand& from, Ray& ray, const std::vector<Receiver>& receivers,
                        const Box* box, double to_beat_dbuvm);
    void add_fields(const Stand& stand, Ray& ray, const std::vector<Receiver>& receivers,
                    std::size_t first_point);

    const Scene& scene_;
    std::deque<Mast> masts_;
    const Addend* cells_ = nullptr;
    std::vector<std::size_t> order_;  // by place, and then so that equal paths come together
    std::vector<Stand> stands_;
    const Stand* centre_ = nullptr;
    std::size_t zone_ = 0;

    std::vector<Box> parts_;  // A box has one for each cell, from its `first_part` on.
    Peak peak_;
    geo::LatLon place_{};
    std::vector<double> peak_terms_dbuvm_;

    // For the points that are being evaluated: each cell's field, their sum as a power, and whether
    // terrain is missing.
    std::vector<double> terms_dbuvm_, powers_;
    std::vector<bool> partial_;
    std::vector<PathRange> paths_;
    std::vector<Link> links_;
    std::vector<double> for_1_kw_dbuvm_, dbuvm_;
    std::vector<Receiver> lone_receiver_;
    Ray own_ray_, other_ray_;
};

}  // namespace borderfield::search
