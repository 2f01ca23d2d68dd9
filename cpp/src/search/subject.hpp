// Whose field a search looks for the highest value of: one cell's, or the sum of several.
#pragma once

#include <vector>

#include "search/box_bounds.hpp"

namespace borderfield::search {

// What one thread knows of the place where some transmitters stand.
struct Mast {
    explicit Mast(const Scene& scene)
        : site(scene), wedges(site), probe(site), bounds(site, wedges, probe) {}
    Mast(const Mast&) = delete;  // The members point to each other.
    Mast& operator=(const Mast&) = delete;

    void move_to(geo::LatLon place, const Zones& zones) {
        site.move_to(place);
        wedges.reset(zones);
    }

    Site site;
    Wedges wedges;
    Probe probe;
    BoxBounds bounds;
};

// What rules out points on a short stretch of one ray, on terrain.
struct Screen {
    double bound_dbuvm;
    // A receiver on land whose horizon is above this angle is under the level to beat.
    double blocking_deg;
    bool may_end_at_sea;
};

// The field, as branch and bound needs it. Its boxes and rays are those of one mast.
class Subject {
public:
    virtual ~Subject() = default;

    // The highest point so far.
    virtual const Peak& peak() const = 0;
    // A point under this level is of no more interest.
    virtual double level_dbuvm() const { return peak().dbuvm; }
    // Whether many boxes are likely to have the highest point's own field as their bound.
    virtual bool has_ties() const = 0;

    // Upper bounds on the field, as BoxBounds describes them.
    virtual void tighten(Box& box, double enough_dbuvm) = 0;
    virtual double bound_toward_dbuvm(const Box& box, double) const { return box.bound_dbuvm; }
    virtual Screen screen(const Box& box, const std::vector<RayPoint>& points,
                          double to_beat_dbuvm) = 0;

    // Evaluates points of one ray. If they are known to lie in a box, it may skip some that cannot
    // reach `to_beat_dbuvm`. It returns an upper bound on those.
    virtual double measure(Ray& ray, const std::vector<Receiver>& receivers, const Box* box,
                           double to_beat_dbuvm) = 0;
};

// The field of the transmitter that a mast's probe has just started on.
class CellField : public Subject {
public:
    explicit CellField(Mast& mast) : mast_(mast) {}

    const Peak& peak() const override { return mast_.probe.peak(); }
    // Without terrain the best point is often the nearest one.
    bool has_ties() const override { return mast_.site.scene.ground == Ground::none; }

    void tighten(Box& box, double enough_dbuvm) override {
        mast_.bounds.tighten(box, enough_dbuvm);
    }
    double bound_toward_dbuvm(const Box& box, double azimuth_deg) const override {
        return mast_.bounds.bound_toward_dbuvm(box, azimuth_deg);
    }

    Screen screen(const Box& box, const std::vector<RayPoint>& points,
                  double to_beat_dbuvm) override {
        const PathRange paths = mast_.bounds.paths_to(box, points);
        const double bound_dbuvm = mast_.bounds.bound_dbuvm(*box.wedge, paths, paths.rise_m);
        if (bound_dbuvm < to_beat_dbuvm) return {bound_dbuvm, lowest_horizon_deg, false};
        return {bound_dbuvm,
                mast_.probe.propagation().blocking_horizon_deg(paths, bound_dbuvm - to_beat_dbuvm),
                paths.may_end_at_sea};
    }

    double measure(Ray& ray, const std::vector<Receiver>& receivers, const Box*, double) override {
        ray.links_to(mast_.probe.transmitter(), receivers, links_);
        mast_.probe.measure(ray.azimuth_deg(), links_);
        return -geo::infinity;
    }

protected:
    Mast& mast_;
    std::vector<Link> links_;
};

}  // namespace borderfield::search
