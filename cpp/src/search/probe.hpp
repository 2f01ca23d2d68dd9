// Evaluates the field of one transmitter at given points, and keeps the highest.
//
// The field is the propagation model's for 1 kW, plus the e.r.p. and the antenna's gain. Every way
// of searching evaluates its points here, so they all agree on a point's field.
#pragma once

#include <vector>

#include "search/propagation.hpp"
#include "search/ray.hpp"

namespace borderfield::search {

// One thread's evaluator, for the transmitters of the site that it is at.
class Probe {
public:
    explicit Probe(Site& site) : site_(site) {}

    // Turns to another transmitter of the site, or another zone, and forgets the peak.
    void start(const Transmitter& transmitter, std::size_t index);

    // The transmitter as it stands on the site.
    const Transmitter& transmitter() const { return transmitter_; }
    const Propagation& propagation() const { return *propagation_; }
    const Peak& peak() const { return peak_; }

    // Evaluates `links`, which all lie on the ray at this azimuth, and clears them.
    void measure(double azimuth_deg, std::vector<Link>& links);
    // Evaluates a single point, on a ray of its own.
    void measure(double azimuth_deg, double distance_km);

    // The two steps to the field of each link of one ray. The first gives the model's, for 1 kW.
    void predict(double azimuth_deg, const std::vector<Link>& links, std::vector<double>& dbuvm);
    void add_power_and_gain(double azimuth_deg, const std::vector<Link>& links,
                            std::vector<double>& dbuvm) const;

    // The field at the end of each link, whose azimuths are in `azimuths_deg`.
    void fields(const std::vector<double>& azimuths_deg, const std::vector<Link>& links,
                std::vector<double>& dbuvm);

    // The height of the antenna over a link's receiver, from which the gain is worked out.
    double rise_m(const Link& link) const;

    // The ray of the last single point.
    Ray& last_ray() { return ray_; }

private:
    double gain_db(const Facing& facing, const Link& link) const;

    // The model for one frequency. It is kept for later transmitters, as it has tables to build.
    struct CachedModel {
        double frequency_mhz;
        std::unique_ptr<Propagation> propagation;
    };

    Site& site_;
    Transmitter transmitter_{};
    std::size_t index_ = 0;
    Propagation* propagation_ = nullptr;
    std::vector<CachedModel> models_;
    Peak peak_;
    Ray ray_;
    std::vector<Link> single_;
    std::vector<double> dbuvm_;
};

}  // namespace borderfield::search
