// Adds the power and the antenna's gain to the model's fields, and tracks the peak.
#include "search/probe.hpp"

#include <algorithm>
#include <stdexcept>

namespace borderfield::search {
namespace {

constexpr std::size_t max_cached_models = 32;

// A NaN would lose every comparison, and so would pass for a weak field.
double checked(double dbuvm) {
    if (std::isnan(dbuvm)) throw std::domain_error("a predicted field is not a number");
    return dbuvm;
}

}  // namespace

void Probe::start(const Transmitter& transmitter, std::size_t index) {
    transmitter_ = site_.standing(transmitter);
    index_ = index;
    peak_ = {};
    if (site_.scene.model == Model::custom) return;
    const double frequency_mhz = transmitter.frequency_mhz;
    auto found = std::find_if(models_.begin(), models_.end(), [&](const CachedModel& t) {
        return t.frequency_mhz == frequency_mhz;
    });
    if (found == models_.end()) {
        if (models_.size() == max_cached_models) models_.pop_back();
        found = models_.insert(
            models_.begin(),
            CachedModel{frequency_mhz, make_propagation(site_.scene, frequency_mhz)});
    }
    propagation_ = found->propagation.get();
}

double Probe::rise_m(const Link& link) const {
    const double h2_m = site_.scene.receiver_height_m;
    double rise_m = link.rise_m(h2_m);
    if (site_.scene.ground == Ground::none) {
        const double h1_m = link.land_km == 0
                                ? std::max(link.heff_m, lowest_sea_h1_m)
                                : h1_without_terrain_m(link.ha_m, link.heff_m, link.distance_km);
        rise_m = std::min(h1_m, highest_h1_m) - h2_m;
    }
    return rise_m;
}

double Probe::gain_db(const Facing& facing, const Link& link) const {
    const auto distance_km = geo::Range::of(link.distance_km);
    if (link.unsure_receiver) return facing.gain_at_any_height_db(any_rise_m, distance_km);
    return facing.gain_db(geo::Range::of(rise_m(link)), distance_km);
}

void Probe::predict(double azimuth_deg, const std::vector<Link>& links,
                    std::vector<double>& dbuvm) {
    dbuvm.resize(links.size());
    if (site_.scene.model == Model::custom) {
        site_.scene.custom_model(index_, azimuth_deg, links, dbuvm);
    } else {
        propagation_->predict(links, dbuvm);
    }
}

void Probe::add_power_and_gain(double azimuth_deg, const std::vector<Link>& links,
                               std::vector<double>& dbuvm) const {
    const Facing facing(transmitter_.antenna, geo::Range::of(azimuth_deg));
    for (std::size_t i = 0; i < links.size(); ++i)
        dbuvm[i] = checked(dbuvm[i] + transmitter_.erp_dbkw + gain_db(facing, links[i]));
}

void Probe::measure(double azimuth_deg, std::vector<Link>& links) {
    if (links.empty()) return;
    predict(azimuth_deg, links, dbuvm_);
    const Facing facing(transmitter_.antenna, geo::Range::of(azimuth_deg));
    for (std::size_t i = 0; i < links.size(); ++i) {
        const double at_peak_gain_dbuvm = dbuvm_[i] + transmitter_.erp_dbkw;
        // The gain need not be worked out for a point that loses even at the highest.
        if (at_peak_gain_dbuvm + transmitter_.antenna.max_gain_db() <= peak_.dbuvm) continue;
        const double antenna_db = gain_db(facing, links[i]);
        const double dbuvm = checked(at_peak_gain_dbuvm + antenna_db);
        if (dbuvm > peak_.dbuvm) {
            peak_ = {
                dbuvm, false, azimuth_deg, links[i].distance_km, antenna_db, links[i].partial()};
        }
    }
    links.clear();
}

void Probe::fields(const std::vector<double>& azimuths_deg, const std::vector<Link>& links,
                   std::vector<double>& dbuvm) {
    dbuvm.resize(links.size());
    propagation_->predict(links, dbuvm);
    for (std::size_t i = 0; i < links.size(); ++i) {
        const Facing facing(transmitter_.antenna, geo::Range::of(azimuths_deg[i]));
        dbuvm[i] += transmitter_.erp_dbkw + gain_db(facing, links[i]);
    }
}

void Probe::measure(double azimuth_deg, double distance_km) {
    ray_.aim(site_, azimuth_deg);
    single_.assign(1, ray_.link(transmitter_, distance_km));
    measure(azimuth_deg, single_);
}

}  // namespace borderfield::search
