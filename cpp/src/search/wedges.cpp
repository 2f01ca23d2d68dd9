// Splits wedges, and finds their nearest points, their sea and their lowest ground.
#include "search/wedges.hpp"

#include <algorithm>
#include <utility>

namespace borderfield::search {
namespace {

// A wedge of fewer rays is split straight into single rays, as its halves would rule out little.
constexpr int min_rays_to_halve = 9;
constexpr int min_rays_to_halve_on_terrain = 17;
// Far from its site, Frame::point_at gives a point a little off the ground. This allows for that.
constexpr double position_error_km = 0.05;
// Where there may be sea, a stride is at least this long, and at least this share of its distance.
constexpr double min_stride_km = 0.7;
constexpr double min_stride_share = 0.03;
constexpr double rounding_km = 1e-6;
// One cubic follows a wedge's middle this far, to within this error, up to this latitude.
constexpr double track_km = 150;
constexpr double track_error_km = 0.01;
constexpr double polemost_track_deg = 78;
constexpr double min_earth_radius_km = 6335;

}  // namespace

void WedgeSea::clear() {
    traced_km_ = 0;
    stretches_km_.clear();
}

// Strides along the middle of the wedge. Where the coast's map shows land across its whole width, a
// stride goes as far as that land surely does. Every other stride is recorded as possible sea.
void WedgeSea::trace_to(const Site& site, geo::Vec2 middle, double half_width_rad,
                        double distance_km) {
    while (traced_km_ <= distance_km) {
        const double shore_distance_km =
            site.scene.coast->shore_distance_km(site.frame.point_at(middle, traced_km_));
        const double half_width_km = half_width_rad * traced_km_;
        const double land_km =
            shore_distance_km - half_width_km - 0.5 * site.lattice.step_km() - position_error_km;
        const double stride_km = std::max(min_stride_km, min_stride_share * traced_km_);
        if (land_km >= 0.15 * stride_km) {
            traced_km_ += land_km;
            continue;
        }
        if (stretches_km_.empty() || stretches_km_.back().max < traced_km_) {
            stretches_km_.push_back(geo::Range::of(traced_km_));
        }
        traced_km_ += std::max(stride_km, -0.5 * land_km);
        stretches_km_.back().max = traced_km_;
    }
}

bool WedgeSea::any_sea(geo::Range distance_km) const {
    return std::any_of(stretches_km_.begin(), stretches_km_.end(), [&](geo::Range stretch) {
        return stretch.min <= distance_km.max && stretch.max >= distance_km.min;
    });
}

double WedgeSea::sea_within_km(double distance_km) const {
    double sea_km = 0;
    for (const geo::Range stretch : stretches_km_) {
        if (stretch.min >= distance_km) break;
        sea_km += std::min(stretch.max, distance_km) - stretch.min;
    }
    return sea_km;
}

double WedgeSea::sea_share_max(geo::Range distance_km) const {
    const double sea_km = sea_within_km(distance_km.max);
    const double land_km = distance_km.min - sea_within_km(distance_km.min);
    return std::min(sea_km / std::max(distance_km.min, sea_km + land_km), 1.0);
}

void Wedges::reset(const Zones& zones) {
    zones_ = zones;
    wedges_.return_all();
    fans_.return_all();
    rays_.return_all();
    is_aimed_at_nearest_.fill(false);
    spanning_.clear();
    add(0, site_.lattice.rays() - 1, nullptr);
}

Wedge& Wedges::blank(int first_ray, int last_ray, Wedge* parent) {
    const Lattice& lattice = site_.lattice;
    Wedge& wedge = wedges_.take();
    const int middle_ray = first_ray + (last_ray - first_ray) / 2;
    wedge.first_ray = first_ray;
    wedge.last_ray = last_ray;
    wedge.middle = lattice.heading((middle_ray + lattice.rays()) % lattice.rays());
    wedge.half_width_rad = lattice.azimuth_deg(last_ray - middle_ray) * radians_per_degree;
    wedge.parent = parent;
    wedge.parts.clear();
    wedge.ray = nullptr;
    wedge.has_nearest.fill(false);
    wedge.sea.clear();
    wedge.rings.clear();
    wedge.track.reset();
    return wedge;
}

Wedge& Wedges::spanning(int first_ray, int last_ray) {
    if (last_ray - first_ray >= site_.lattice.rays() / 2) return whole_circle();
    Wedge*& wedge = spanning_[{first_ray, last_ray}];
    if (!wedge) wedge = &blank(first_ray, last_ray, &whole_circle());
    return *wedge;
}

Wedge& Wedges::add(int first_ray, int last_ray, Wedge* parent) {
    const Lattice& lattice = site_.lattice;
    Wedge& wedge = blank(first_ray, last_ray, parent);
    wedge.fan_owner = parent ? parent->fan_owner : nullptr;
    if (!wedge.fan_owner && wedge.rays() <= Fan::max_rays) {
        wedge.fan_owner = &wedge;
        wedge.fan = &fans_.take();
        wedge.fan->aim(site_, {&lattice.heading(first_ray), wedge.rays()});
    }
    if (first_ray == last_ray) {
        const Wedge& owner = *wedge.fan_owner;
        wedge.ray = &rays_.take();
        wedge.ray->aim(site_, lattice.azimuth_deg(first_ray), *owner.fan,
                       first_ray - owner.first_ray);
    }
    return wedge;
}

const std::vector<Wedge*>& Wedges::split(Wedge& wedge) {
    if (!wedge.parts.empty()) return wedge.parts;
    const int min_rays = site_.terrain ? min_rays_to_halve_on_terrain : min_rays_to_halve;
    const int parts = wedge.rays() < min_rays ? wedge.rays() : 2;
    for (int part = 0; part < parts; ++part) {
        wedge.parts.push_back(&add(wedge.first_ray + part * wedge.rays() / parts,
                                   wedge.first_ray + (part + 1) * wedge.rays() / parts - 1,
                                   &wedge));
    }
    return wedge.parts;
}

double Wedges::nearest_km(Wedge& wedge, std::size_t zone) {
    if (wedge.has_nearest[zone]) return wedge.nearest_km[zone];
    wedge.has_nearest[zone] = true;
    const geo::Outline& outline = *zones_[zone];
    std::optional<geo::Vec2>& nearest = wedge.nearest[zone];
    Side& side = sides_[zone];
    if (!wedge.parent) {
        nearest = outline.nearest(site_.frame);
        const geo::Vec3& place = site_.frame.origin();
        if (side.zone != &outline || !((place - side.place).length() < 0.9 * side.edge_km)) {
            const double edge_km = nearest ? nearest->length() - rounding_km : 0;
            side = {&outline, place, edge_km, outline.contains(site_.frame)};
        }
    } else if (!side.inside) {
        const Lattice& lattice = site_.lattice;
        const geo::HeadingRange headings{lattice.heading(wedge.first_ray),
                                         lattice.heading(wedge.last_ray)};
        // If the parent's nearest point lies in this wedge, it is the nearest here too.
        nearest = wedge.parent->nearest[zone];
        if (nearest && !headings.holds(*nearest)) nearest = outline.nearest(site_.frame, headings);
    }
    if (side.inside) return wedge.nearest_km[zone] = 0;
    return wedge.nearest_km[zone] =
               nearest ? site_.frame.ground_km(nearest->length()) - rounding_km : geo::infinity;
}

Ray& Wedges::ray_to_nearest(std::size_t zone) {
    if (!std::exchange(is_aimed_at_nearest_[zone], true))
        rays_to_nearest_[zone].aim(site_, whole_circle().nearest[zone]->azimuth_deg());
    return rays_to_nearest_[zone];
}

terrain::GridPoint Wedges::on_middle(Wedge& wedge, double distance_km) {
    if (distance_km > track_km || std::abs(site_.place.lat_deg) > polemost_track_deg)
        return site_.grid_point(wedge.middle, distance_km);
    if (!wedge.track) wedge.track = site_.track(wedge.middle, 0, track_km);
    return wedge.track->at(distance_km * (1 / track_km));
}

terrain::Relief Wedges::relief(Wedge& wedge, geo::Range distance_km, bool with_sea) {
    const Reach reach = reach_within(distance_km.max);
    if (reach.is_polar) return terrain::Relief::anything();
    return relief(wedge, distance_km, on_middle(wedge, distance_km.min),
                  on_middle(wedge, distance_km.max), reach, with_sea);
}

Wedges::Reach Wedges::reach_within(double distance_km) const {
    const double polemost_deg =
        std::abs(site_.place.lat_deg) + distance_km * (1 / terrain::min_km_per_degree);
    if (polemost_deg > 88) return {true, {}, 0};
    const terrain::GridPoint per_km = site_.terrain->blocks_per_km(polemost_deg);
    // The ratio of the two is an upper bound on 1 / (2 cos latitude).
    return {false, per_km, per_km.column / (per_km.row * 2 * min_earth_radius_km)};
}

terrain::Relief Wedges::relief(const Wedge& wedge, geo::Range distance_km, terrain::GridPoint near,
                               terrain::GridPoint far, const Reach& reach, bool with_sea) {
    // So wide a wedge is held more tightly by a square around the site.
    if (wedge.half_width_rad > 1) near = far = site_.terrain->locate(site_.place);
    const double length_km = distance_km.max - distance_km.min;
    const double margin_km = (std::min(wedge.half_width_rad, 1.0) + 1e-5) * distance_km.max +
                             reach.bow_per_km * length_km * length_km + track_error_km;
    terrain::Relief relief = site_.terrain->relief(
        near, far, {margin_km * reach.blocks_per_km.column, margin_km * reach.blocks_per_km.row});
    if (with_sea) relief.known_m.include(0);
    return relief;
}

const std::vector<Wedge::Ring>& Wedges::rings(Wedge& wedge, int count) {
    if (int(wedge.rings.size()) >= count) return wedge.rings;
    trace_sea(wedge, count);
    const Reach reach = reach_within(mean_to_km);
    terrain::GridPoint far = on_middle(wedge, double(wedge.rings.size()));
    for (int km = int(wedge.rings.size()); km < count; ++km) {
        const geo::Range ring_km{double(km), km + 1.0};
        const terrain::GridPoint near = std::exchange(far, on_middle(wedge, ring_km.max));
        const terrain::Relief ground =
            reach.is_polar ? terrain::Relief::anything()
                           : relief(wedge, ring_km, near, far, reach, wedge.sea.any_sea(ring_km));
        wedge.rings.push_back(
            {ground.has_unknown ? std::min(ground.known_m.min, 0.0) : ground.known_m.min,
             ground.has_unknown});
    }
    return wedge.rings;
}

}  // namespace borderfield::search
