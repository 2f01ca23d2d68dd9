// Finds where a few neighbouring rays cross the shore and the zones' edges.
//
// Neighbouring rays meet much the same edges, so one walk through an outline's tree serves them
// all.
#pragma once

#include <algorithm>
#include <vector>

#include "search/site.hpp"

namespace borderfield::search {

// A shore this near counts as running through the site.
inline constexpr double on_shore_km = 1e-6;

// The crossings of up to `max_rays` rays, found when they are first asked for. All distances are in
// the site's plane, and ascend.
class Fan {
public:
    static constexpr int max_rays = 16;

    void aim(const Site& site, geo::Headings rays) {
        site_ = &site;
        rays_ = rays;
        shores_.reached_km = -on_shore_km;
        for (Crossings& zone : zones_) zone.reached_km = 0;
    }

    geo::Vec2 heading(int ray) const { return rays_.first[ray]; }

    // Where a ray crosses the shore. The list is complete at least up to `plane_km`.
    const std::vector<double>& shores_km(int ray, double plane_km) {
        // The next question is usually about a little farther out, so trace 4 km more than is
        // asked.
        if (plane_km > shores_.reached_km)
            extend(shores_, site_->scene.coast->shore(), plane_km + 4);
        return shores_.km[ray];
    }

    // For a fan of one ray, takes the crossings that were found elsewhere from -on_shore_km up to
    // `plane_km`. It leaves other memory in their place.
    void take_shores(std::vector<double>& found_km, double plane_km) {
        shores_.km[0].swap(found_km);
        std::sort(shores_.km[0].begin(), shores_.km[0].end());
        shores_.reached_km = plane_km;
    }

    // Where a ray crosses a zone's edge, at any distance.
    const std::vector<double>& zone_edges_km(int ray, const Zones& zones, std::size_t zone) {
        if (zones_[zone].reached_km == 0) extend(zones_[zone], *zones[zone], geo::infinity);
        return zones_[zone].km[ray];
    }

private:
    // Each ray's crossings of one outline, as far as they have been traced.
    struct Crossings {
        double reached_km;
        std::vector<double> km[max_rays];
    };

    void extend(Crossings& crossings, const geo::Outline& outline, double plane_km) const {
        std::ptrdiff_t known[max_rays];
        for (int ray = 0; ray < rays_.count; ++ray) {
            if (crossings.reached_km <= 0) crossings.km[ray].clear();
            known[ray] = std::ptrdiff_t(crossings.km[ray].size());
        }
        outline.add_crossings(site_->frame, rays_, {crossings.reached_km, plane_km}, crossings.km);
        crossings.reached_km = plane_km;
        for (int ray = 0; ray < rays_.count; ++ray) {
            std::sort(crossings.km[ray].begin() + known[ray], crossings.km[ray].end());
        }
    }

    const Site* site_ = nullptr;
    geo::Headings rays_{};
    Crossings shores_;
    std::array<Crossings, zone_count> zones_;
};

}  // namespace borderfield::search
