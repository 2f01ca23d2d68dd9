// A site's rays, halved again and again into a tree of wedges.
//
// The search bounds the field over a whole wedge at once. For that it needs the zone's nearest
// point, where there may be sea, and the lowest ground. These depend on the site alone, so they are
// worked out when first needed, and all the site's transmitters share them.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "search/ray.hpp"

namespace borderfield::search {

// The stretches of distance in which a wedge may hold sea. Everywhere else it is surely land, and
// at least half a profile step from the shore.
class WedgeSea {
public:
    void clear();
    void trace_to(const Site& site, geo::Vec2 middle, double half_width_rad, double distance_km);

    bool any_sea(geo::Range distance_km) const;
    // An upper bound on the sea's share of any path that ends in the range.
    double sea_share_max(geo::Range distance_km) const;

private:
    double sea_within_km(double distance_km) const;

    double traced_km_ = 0;
    std::vector<geo::Range> stretches_km_;
};

// A run of neighbouring rays, and what has been learnt of the ground that they cover.
struct Wedge {
    int first_ray;
    int last_ray;
    geo::Vec2 middle;
    double half_width_rad;

    Wedge* parent;
    std::vector<Wedge*> parts;
    Ray* ray;          // null unless the wedge is a single ray
    Wedge* fan_owner;  // the widest wedge around this one that is narrow enough for a fan
    Fan* fan;

    // Each zone's nearest point in the wedge, once `Wedges::nearest_km` has looked for it.
    std::array<bool, zone_count> has_nearest;
    std::array<std::optional<geo::Vec2>, zone_count> nearest;
    std::array<double, zone_count> nearest_km;

    WedgeSea sea;
    std::optional<terrain::Track> track;  // of its middle

    // A lower bound on the ground in one km of the wedge. Unknown ground counts as sea level.
    struct Ring {
        double min_m;
        bool has_unknown;
    };
    std::vector<Ring> rings;  // from the site outward, as far as has been asked for

    int rays() const { return last_ray - first_ray + 1; }
};

// Hands out items whose addresses never change. They are reused for the next site with the memory
// that they hold, which saves allocating it again.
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

// The tree of wedges around one site. It grows as the search splits them.
class Wedges {
public:
    explicit Wedges(Site& site) : site_(site) {}

    // Forgets the last site, and starts again with the whole circle as the only wedge.
    void reset(const Zones& zones);

    const Zones& zones() const { return zones_; }
    Wedge& whole_circle() { return wedges_.first(); }
    const std::vector<Wedge*>& split(Wedge& wedge);
    // A wedge outside the tree, which holds every azimuth between two rays. They may count on past
    // north either way. It serves for bounds alone.
    Wedge& spanning(int first_ray, int last_ray);

    // A lower bound on the distance to any point of the zone in the wedge. It must have been asked
    // of the wedge's parent first.
    double nearest_km(Wedge& wedge, std::size_t zone);

    // The ray to the zone's nearest point, which lies between the lattice's rays.
    Ray& ray_to_nearest(std::size_t zone);

    void trace_sea(Wedge& wedge, double distance_km) {
        wedge.sea.trace_to(site_, wedge.middle, wedge.half_width_rad, distance_km);
    }

    // Bounds the height of every sample of the wedge in the range. Pass `with_sea` if any of them
    // may be at sea, and so at 0 m.
    terrain::Relief relief(Wedge& wedge, geo::Range distance_km, bool with_sea);
    // The wedge's rings, of which at least `count` are filled.
    const std::vector<Wedge::Ring>& rings(Wedge& wedge, int count);

private:
    // What turns km into places on the terrain, anywhere within some distance of the site.
    struct Reach {
        bool is_polar;  // too near a pole for the rest to hold
        terrain::GridPoint blocks_per_km;
        // A stretch of a ray bows toward the pole by less than this times its length squared.
        double bow_per_km;
    };
    Reach reach_within(double distance_km) const;
    terrain::GridPoint on_middle(Wedge& wedge, double distance_km);
    terrain::Relief relief(const Wedge& wedge, geo::Range distance_km, terrain::GridPoint near,
                           terrain::GridPoint far, const Reach& reach, bool with_sea);
    Wedge& blank(int first_ray, int last_ray, Wedge* parent);
    Wedge& add(int first_ray, int last_ray, Wedge* parent);

    Site& site_;
    Zones zones_{};
    // Whether an earlier site was inside a zone. The answer holds for any site that is nearer to
    // that one than the zone's edge is, which saves testing each.
    struct Side {
        const geo::Outline* zone = nullptr;
        geo::Vec3 place{};
        double edge_km = 0;
        bool inside = false;
    };
    std::array<Side, zone_count> sides_;
    std::array<Ray, zone_count> rays_to_nearest_;
    std::array<bool, zone_count> is_aimed_at_nearest_{};
    std::map<std::pair<int, int>, Wedge*> spanning_;
    Pool<Wedge> wedges_;
    Pool<Fan> fans_;
    Pool<Ray> rays_;
};

}  // namespace borderfield::search
