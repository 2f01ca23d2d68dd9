// A site's rays, halved again and again into wedges. What is learnt of a wedge depends on the
// site alone, so all its transmitters and both zones share it.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "search/ray.hpp"

namespace borderfield::search {

// Where a wedge may hold sea. Everywhere else it is land, with half a step to spare.
class WedgeSea {
public:
    void clear();
    void trace_to(const Site& site, geo::Vec2 middle, double half_width_rad, double distance_km);

    bool any_sea(geo::Range distance_km) const;
    double sea_share_max(geo::Range distance_km) const;

private:
    double sea_within_km(double distance_km) const;

    double traced_km_ = 0;
    std::vector<geo::Range> stretches_km_;
};

struct Wedge {
    int first_ray;
    int last_ray;
    geo::Vec2 middle;
    double half_width_rad;

    Wedge* parent;
    std::vector<Wedge*> parts;
    Ray* ray;          // when it is a single one
    Wedge* fan_owner;  // the widest wedge around this one that is narrow enough for a fan
    Fan* fan;

    std::array<bool, zone_count> has_nearest;
    std::array<std::optional<geo::Vec2>, zone_count> nearest;
    std::array<double, zone_count> nearest_km;

    WedgeSea sea;

    // The lowest ground of each km from the site, as far as it has been asked for.
    struct Ring {
        double min_m;
        bool has_unknown;
    };
    std::vector<Ring> rings;

    int rays() const { return last_ray - first_ray + 1; }
};

// Items that stay where they are, and are used again with the memory that they hold.
template <class Item>
class Pool {
public:
    Item& take() {
        return used_ < items_.size() ? items_[used_++] : (++used_, items_.emplace_back());
    }
    void return_all() { used_ = 0; }
    Item& first() { return items_.front(); }

private:
    std::deque<Item> items_;
    std::size_t used_ = 0;
};

class Wedges {
public:
    explicit Wedges(Site& site) : site_(site) {}

    // Forgets the last site.
    void reset(const Zones& zones);

    const Zones& zones() const { return zones_; }
    Wedge& whole_circle() { return wedges_.first(); }
    const std::vector<Wedge*>& split(Wedge& wedge);

    // No point of the zone in the wedge is nearer than this.
    double nearest_km(Wedge& wedge, std::size_t zone);

    void trace_sea(Wedge& wedge, double distance_km) {
        wedge.sea.trace_to(site_, wedge.middle, wedge.half_width_rad, distance_km);
    }

    // Holds every sample of the wedge in that range. `with_sea` if any of them may be at sea.
    geo::Relief relief(const Wedge& wedge, geo::Range distance_km, bool with_sea);
    const std::vector<Wedge::Ring>& rings(Wedge& wedge, int count);

private:
    geo::Relief relief(const Wedge& wedge, geo::Range distance_km, geo::LatLon near,
                       geo::LatLon far, bool with_sea);
    Wedge& add(int first_ray, int last_ray, Wedge* parent);

    Site& site_;
    Zones zones_{};
    // A site is on the same side of a zone's edge as any place nearer to it than that edge is.
    struct Side {
        const geo::Outline* zone = nullptr;
        geo::Vec3 place{};
        double edge_km = 0;
        bool inside = false;
    };
    std::array<Side, zone_count> sides_;
    Pool<Wedge> wedges_;
    Pool<Fan> fans_;
    Pool<Ray> rays_;
};

}  // namespace borderfield::search
