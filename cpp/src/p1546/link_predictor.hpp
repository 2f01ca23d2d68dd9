// The kernel as the search calls it: a few paths at a time, with the setup done beforehand.
#pragma once

#include <cstddef>
#include <memory>

namespace borderfield::p1546 {

// What all paths of a search share. The sea is cold, and there is no clutter at the transmitter.
struct LinkSetup {
    double f_mhz;
    double time_pct;
    double location_pct;
    double h2_m;
    double wa_m;
    bool terrain_known;
};

// The inputs that differ between paths, as columns. They are not validated. NaN in an angle or a
// ground height means "not given".
struct LinkBlock {
    static constexpr std::size_t capacity = 64;

    std::size_t count = 0;
    alignas(64) double land_km[capacity];
    alignas(64) double sea_km[capacity];
    alignas(64) double ha_m[capacity];
    alignas(64) double heff_m[capacity];   // serves as hb too
    alignas(64) double rx_area[capacity];  // the code of RxArea: sea or rural
    alignas(64) double tca_deg[capacity];
    alignas(64) double theta_eff1_deg[capacity];
    alignas(64) double theta_eff2_deg[capacity];
    alignas(64) double tx_ground_m[capacity];
    alignas(64) double rx_ground_m[capacity];
    alignas(64) double field_dbuvm[capacity];  // the result, for 1 kW e.r.p.
};

// The kernel, prepared for one LinkSetup.
class LinkPredictor {
public:
    explicit LinkPredictor(const LinkSetup& setup);
    ~LinkPredictor();

    // Fills `block.field_dbuvm`. Entries past `block.count` may be overwritten in any column.
    void predict(LinkBlock& block) const;

private:
    struct Prepared;
    std::unique_ptr<const Prepared> prepared_;
};

}  // namespace borderfield::p1546
