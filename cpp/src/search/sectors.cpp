#include "search/sectors.hpp"

#include <algorithm>
#include <utility>

namespace borderfield::search {
namespace {

// A sector of fewer rays is split straight into them, as its halves would rule out little.
constexpr int rays_worth_bounding = 9;
// For a point that lies a little off the ground, far from its site.
constexpr double placing_error_km = 0.05;
constexpr double least_stride_km = 0.7;
constexpr double least_stride_share = 0.03;
constexpr double rounding_km = 1e-6;

}  // namespace

void SectorSea::clear() {
    traced_km_ = 0;
    stretches_km_.clear();
}

// Strides along the middle of the sector, as far each time as the coast map vouches for.
void SectorSea::trace_to(const Site& site, geo::Vec2 middle, double half_width_rad,
                         double distance_km) {
    while (traced_km_ <= distance_km) {
        const double clearance_km =
            site.scene.coast->clearance_km(site.frame.point_at(middle, traced_km_));
        const double half_width_km = half_width_rad * traced_km_;
        const double land_km =
            clearance_km - half_width_km - 0.5 * site.lattice.step_km() - placing_error_km;
        const double stride_km = std::max(least_stride_km, least_stride_share * traced_km_);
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

bool SectorSea::any_sea(geo::Range distance_km) const {
    return std::any_of(stretches_km_.begin(), stretches_km_.end(), [&](geo::Range stretch) {
        return stretch.min <= distance_km.max && stretch.max >= distance_km.min;
    });
}

double SectorSea::sea_within_km(double distance_km) const {
    double sea_km = 0;
    for (const geo::Range stretch : stretches_km_) {
        if (stretch.min >= distance_km) break;
        sea_km += std::min(stretch.max, distance_km) - stretch.min;
    }
    return sea_km;
}

double SectorSea::sea_share_max(geo::Range distance_km) const {
    const double sea_km = sea_within_km(distance_km.max);
    const double land_km = distance_km.min - sea_within_km(distance_km.min);
    return std::min(sea_km / std::max(distance_km.min, sea_km + land_km), 1.0);
}

void Sectors::reset(const Zones& zones) {
    zones_ = zones;
    sectors_.return_all();
    fans_.return_all();
    rays_.return_all();
    add(0, site_.lattice.rays() - 1, nullptr);
}

Sector& Sectors::add(int first_ray, int last_ray, Sector* parent) {
    const Lattice& lattice = site_.lattice;
    Sector& sector = sectors_.take();
    const int middle_ray = (first_ray + last_ray) / 2;
    sector.first_ray = first_ray;
    sector.last_ray = last_ray;
    sector.middle = lattice.heading(middle_ray);
    sector.half_width_rad = lattice.azimuth_deg(last_ray - middle_ray) * geo::radians_per_degree;
    sector.parent = parent;
    sector.parts.clear();
    sector.ray = nullptr;
    sector.has_nearest.fill(false);
    sector.sea.clear();
    sector.rings.clear();
    sector.fan_owner = parent ? parent->fan_owner : nullptr;
    if (!sector.fan_owner && sector.rays() <= Fan::most_rays) {
        sector.fan_owner = &sector;
        sector.fan = &fans_.take();
        sector.fan->aim(site_, {&lattice.heading(first_ray), sector.rays()});
    }
    if (first_ray == last_ray) {
        const Sector& owner = *sector.fan_owner;
        sector.ray = &rays_.take();
        sector.ray->aim(site_, lattice.azimuth_deg(first_ray), *owner.fan,
                        first_ray - owner.first_ray);
    }
    return sector;
}

const std::vector<Sector*>& Sectors::split(Sector& sector) {
    if (!sector.parts.empty()) return sector.parts;
    const int parts = sector.rays() < rays_worth_bounding ? sector.rays() : 2;
    for (int part = 0; part < parts; ++part) {
        sector.parts.push_back(&add(sector.first_ray + part * sector.rays() / parts,
                                    sector.first_ray + (part + 1) * sector.rays() / parts - 1,
                                    &sector));
    }
    return sector.parts;
}

double Sectors::nearest_km(Sector& sector, std::size_t zone) {
    if (sector.has_nearest[zone]) return sector.nearest_km[zone];
    sector.has_nearest[zone] = true;
    const geo::Outline& outline = *zones_[zone];
    std::optional<geo::Vec2>& nearest = sector.nearest[zone];
    Side& side = sides_[zone];
    if (!sector.parent) {
        nearest = outline.nearest(site_.frame);
        const geo::Vec3& place = site_.frame.origin();
        if (side.zone != &outline || !((place - side.place).length() < 0.9 * side.edge_km)) {
            const double edge_km = nearest ? nearest->length() - rounding_km : 0;
            side = {&outline, place, edge_km, outline.contains(site_.frame)};
        }
    } else if (!side.inside) {
        const Lattice& lattice = site_.lattice;
        const geo::Wedge wedge{lattice.heading(sector.first_ray), lattice.heading(sector.last_ray)};
        nearest = sector.parent->nearest[zone];
        if (nearest && !wedge.holds(*nearest)) nearest = outline.nearest(site_.frame, wedge);
    }
    if (side.inside) return sector.nearest_km[zone] = 0;
    return sector.nearest_km[zone] =
               nearest ? site_.frame.ground_km(nearest->length()) - rounding_km : geo::infinity;
}

geo::Relief Sectors::relief(const Sector& sector, geo::Range distance_km, bool with_sea) {
    return relief(sector, distance_km, site_.frame.place_at(sector.middle, distance_km.min),
                  site_.frame.place_at(sector.middle, distance_km.max), with_sea);
}

geo::Relief Sectors::relief(const Sector& sector, geo::Range distance_km, geo::LatLon near,
                            geo::LatLon far, bool with_sea) {
    geo::Relief relief = site_.terrain->relief(near, far, distance_km.max - distance_km.min,
                                               (sector.half_width_rad + 1e-5) * distance_km.max);
    if (with_sea) relief.known_m.include(0);
    return relief;
}

const std::vector<Sector::Ring>& Sectors::rings(Sector& sector, int count) {
    if (int(sector.rings.size()) >= count) return sector.rings;
    trace_sea(sector, count);
    geo::LatLon far = site_.frame.place_at(sector.middle, double(sector.rings.size()));
    for (int km = int(sector.rings.size()); km < count; ++km) {
        const geo::Range ring_km{double(km), km + 1.0};
        const geo::LatLon near =
            std::exchange(far, site_.frame.place_at(sector.middle, ring_km.max));
        const geo::Relief ground = relief(sector, ring_km, near, far, sector.sea.any_sea(ring_km));
        sector.rings.push_back(
            {ground.has_unknown ? std::min(ground.known_m.min, 0.0) : ground.known_m.min,
             ground.has_unknown});
    }
    return sector.rings;
}

}  // namespace borderfield::search
