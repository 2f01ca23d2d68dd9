// The two built-in propagation models: P.1546 and free space.
#include "search/propagation.hpp"

#include <algorithm>

#include "borderfield/p1546.hpp"
#include "p1546/formulas.hpp"
#include "search/field_bound.hpp"

namespace borderfield::search {
namespace {

// P.1546, with fields from the kernel, a block of links at a time, and bounds from FieldBound.
class P1546 final : public Propagation {
public:
    explicit P1546(const p1546::LinkSetup& setup)
        : h2_m_(setup.h2_m), predictor_(setup), bound_(setup) {}

    void predict(const std::vector<Link>& links, std::vector<double>& dbuvm) override {
        block_.count = 0;
        for (std::size_t i = 0; i < links.size(); ++i) {
            const Link& link = links[i];
            if (link.unsure_heff || link.unsure_receiver) {
                dbuvm[i] = bound_.highest_dbuvm(possible_paths(link));
                continue;
            }
            sources_[block_.count] = i;
            append(link);
            if (block_.count == p1546::LinkBlock::capacity) flush(dbuvm);
        }
        flush(dbuvm);
    }

    double highest_dbuvm(const PathRange& paths) const override {
        return bound_.highest_dbuvm(paths);
    }

    double blocking_horizon_deg(const PathRange& paths, double drop_db) const override {
        return bound_.blocking_horizon_deg(paths, drop_db);
    }

private:
    // The paths that a link over unknown ground could be. The field does not always rise with h1,
    // so such a link gets the bound over these, and not the kernel's field for the highest h1.
    PathRange possible_paths(const Link& link) const {
        PathRange paths{geo::Range::of(link.distance_km), link.heff_m,
                        link.sea_km / (link.land_km + link.sea_km), link.at_sea, !link.at_sea};
        if (!link.unsure_receiver) {
            paths.rise_m = geo::Range::of(link.rise_m(h2_m_));
            paths.theta_eff1_min_deg = link.theta_eff1_deg;
            paths.theta_eff2_min_deg = link.theta_eff2_deg;
        }
        return paths;
    }

    void append(const Link& link) {
        const std::size_t i = block_.count++;
        block_.land_km[i] = link.land_km;
        block_.sea_km[i] = link.sea_km;
        block_.ha_m[i] = link.ha_m;
        block_.heff_m[i] = link.heff_m;
        block_.rx_area[i] = double(link.at_sea ? p1546::RxArea::sea : p1546::RxArea::rural);
        block_.tca_deg[i] = link.tca_deg();
        block_.theta_eff1_deg[i] = link.theta_eff1_deg;
        block_.theta_eff2_deg[i] = link.theta_eff2_deg;
        block_.tx_ground_m[i] = link.tx_ground_m;
        block_.rx_ground_m[i] = link.rx_ground_m;
    }

    void flush(std::vector<double>& dbuvm) {
        if (block_.count == 0) return;
        predictor_.predict(block_);
        for (std::size_t i = 0; i < block_.count; ++i) dbuvm[sources_[i]] = block_.field_dbuvm[i];
        block_.count = 0;
    }

    double h2_m_;
    p1546::LinkPredictor predictor_;
    FieldBound bound_;
    p1546::LinkBlock block_{};
    std::size_t sources_[p1546::LinkBlock::capacity]{};
};

// Free space, along the straight line between the antennas.
class FreeSpace final : public Propagation {
public:
    explicit FreeSpace(double h2_m) : h2_m_(h2_m) {}

    void predict(const std::vector<Link>& links, std::vector<double>& dbuvm) override {
        std::transform(links.begin(), links.end(), dbuvm.begin(), [&](const Link& link) {
            return field_dbuvm(link.distance_km, link.unsure_receiver ? 0 : link.rise_m(h2_m_));
        });
    }

    double highest_dbuvm(const PathRange& paths) const override {
        return field_dbuvm(paths.distance_km.min, paths.rise_m.magnitude().min);
    }

    double blocking_horizon_deg(const PathRange&, double) const override { return geo::infinity; }

private:
    static double field_dbuvm(double distance_km, double rise_m) {
        return p1546::free_space_dbuvm(std::log2(slant_km(distance_km, rise_m)));
    }

    double h2_m_;
};

}  // namespace

std::unique_ptr<Propagation> make_propagation(const Scene& scene, double frequency_mhz) {
    if (scene.model == Model::free_space) {
        return std::make_unique<FreeSpace>(scene.receiver_height_m);
    }
    return std::make_unique<P1546>(
        p1546::LinkSetup{frequency_mhz, scene.time_pct, scene.location_pct, scene.receiver_height_m,
                         scene.area_width_m, scene.ground != Ground::none});
}

}  // namespace borderfield::search
