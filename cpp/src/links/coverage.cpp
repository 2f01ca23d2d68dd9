// Adds up each site's fields, for a batch of places at a time.
#include "links/coverage.hpp"

#include "geo/sheaf.hpp"
#include "search/probe.hpp"

namespace borderfield::linking {
namespace {

using search::Link, search::Transmitter;

constexpr std::size_t places_per_task = 1024;
constexpr double nepers_per_db = 0.23025850929940458;  // ln 10 / 10

// The transmitters from `first` up to `end`, which stand at one place.
struct Mast {
    std::size_t first, end;
    geo::Vec3 point;
};

std::vector<Mast> masts_of(const std::vector<Transmitter>& transmitters) {
    std::vector<Mast> masts;
    for (std::size_t i = 0; i < transmitters.size(); ++i) {
        if (i == 0 || !(transmitters[i].place == transmitters[i - 1].place))
            masts.push_back({i, i, geo::earth_centred(transmitters[i].place)});
        ++masts.back().end;
    }
    return masts;
}

// One thread's work on a batch of places.
class Batch {
public:
    Batch(const search::Scene& scene, const geo::LatLon* places, std::size_t count,
          Reception* results)
        : site_(scene), probe_(site_), results_(results), powers_(count) {
        for (std::size_t i = 0; i < count; ++i) points_.push_back(geo::earth_centred(places[i]));
        for (const geo::Vec3& point : points_)
            radius_km_ = std::max(radius_km_, (point - middle()).length());
    }

    void map_around(const Mast& mast, double radius_km) {
        if (!may_reach(mast, radius_km)) return;
        const double chord_km =
            2 * geo::semi_major_km * std::sin(std::min(radius_km / geo::semi_major_km, 3.0) / 2);
        for (std::size_t i = 0; i < points_.size(); ++i)
            results_[i].is_mapped |= (points_[i] - mast.point).length() <= chord_km;
    }

    void add(const Mast& mast, const std::vector<Transmitter>& transmitters, double reach_km) {
        if (!may_reach(mast, reach_km)) return;
        site_.move_to(transmitters[mast.first].place);
        // The links of each antenna height, and which of them each transmitter has.
        heights_.clear();
        height_of_.clear();
        for (std::size_t i = mast.first; i < mast.end; ++i)
            height_of_.push_back(height_like(site_.standing(transmitters[i])));
        follow_rays(reach_km);
        for (std::size_t i = mast.first; i < mast.end; ++i) {
            probe_.start(transmitters[i], i);
            probe_.fields(azimuths_deg_, links_[height_of_[i - mast.first]], dbuvm_);
            for (std::size_t link = 0; link < reached_.size(); ++link) {
                Reception& result = results_[reached_[link]];
                powers_[reached_[link]] += std::exp(dbuvm_[link] * nepers_per_db);
                if (dbuvm_[link] <= result.strongest_dbuvm) continue;
                result.strongest_dbuvm = dbuvm_[link];
                result.strongest = std::int32_t(i);
            }
        }
    }

    void finish() {
        for (std::size_t i = 0; i < powers_.size(); ++i) {
            // Rounding must not put the sum under its strongest part.
            if (results_[i].strongest >= 0)
                results_[i].sum_dbuvm =
                    std::max(std::log(powers_[i]) / nepers_per_db, results_[i].strongest_dbuvm);
        }
    }

private:
    const geo::Vec3& middle() const { return points_[points_.size() / 2]; }

    bool may_reach(const Mast& mast, double km) const {
        return (mast.point - middle()).length() <= km + radius_km_;
    }

    std::size_t height_like(const Transmitter& transmitter) {
        for (std::size_t i = 0; i < heights_.size(); ++i) {
            if (heights_[i].height_m == transmitter.height_m &&
                heights_[i].effective_height_m == transmitter.effective_height_m)
                return i;
        }
        heights_.push_back(transmitter);
        return heights_.size() - 1;
    }

    Link link_to(const Transmitter& transmitter, double distance_km) {
        return site_.terrain
                   ? ray_.link_to_height(transmitter, distance_km, site_.scene.receiver_height_m)
                   : ray_.link(transmitter, distance_km);
    }

    // Returns whether the sheaf has the rays' crossings of the shore.
    bool plan_rays(double reach_km) {
        courses_.clear();
        rays_.clear();
        for (std::size_t place = 0; place < points_.size(); ++place) {
            if (!results_[place].is_mapped) continue;
            const search::Course to = site_.course_to(points_[place]);
            if (to.distance_km > reach_km) continue;
            courses_.emplace_back(place, to);
            rays_.push_back({to.heading, search::Ray::shores_needed_km(site_, to)});
        }
        return sheaf_.trace(site_.scene.coast->shore(), site_.frame, rays_, -search::on_shore_km);
    }

    void follow_rays(double reach_km) {
        reached_.clear();
        azimuths_deg_.clear();
        links_.resize(heights_.size());
        for (std::vector<Link>& links : links_) links.clear();
        const bool has_shores = plan_rays(reach_km);
        for (std::size_t ray = 0; ray < courses_.size(); ++ray) {
            const auto& [place, to] = courses_[ray];
            ray_.aim(site_, to, has_shores ? &sheaf_.crossings_km(ray) : nullptr);
            const Link link = link_to(heights_[0], to.distance_km);
            // Which ground a link needs does not depend on the antenna's height.
            if (link.partial() || site_.lacks_height()) {
                results_[place].lacks_ground = true;
                continue;
            }
            reached_.push_back(place);
            azimuths_deg_.push_back(to.heading.azimuth_deg());
            links_[0].push_back(link);
            for (std::size_t i = 1; i < heights_.size(); ++i)
                links_[i].push_back(link_to(heights_[i], to.distance_km));
        }
    }

    search::Site site_;
    search::Probe probe_;
    search::Ray ray_;
    geo::Sheaf sheaf_;
    std::vector<geo::Sheaf::Ray> rays_;
    std::vector<std::pair<std::size_t, search::Course>> courses_;  // each with its place
    Reception* results_;
    std::vector<double> powers_;
    std::vector<geo::Vec3> points_;
    double radius_km_ = 0;
    std::vector<Transmitter> heights_;
    std::vector<std::size_t> height_of_, reached_;
    std::vector<double> azimuths_deg_, dbuvm_;
    std::vector<std::vector<Link>> links_;
};

}  // namespace

std::vector<Reception> receptions(const search::Scene& scene,
                                  const std::vector<Transmitter>& transmitters,
                                  const std::vector<geo::LatLon>& places, double radius_km,
                                  double reach_km, unsigned threads, const CancelCheck& poll) {
    if (scene.model == search::Model::custom)
        throw std::invalid_argument("coverage needs a built-in model");
    const std::vector<Mast> masts = masts_of(transmitters);
    std::vector<Reception> results(places.size());
    run_tasks(
        places.size(), places_per_task, threads, poll, [&](std::size_t begin, std::size_t end) {
            Batch batch(scene, &places[begin], end - begin, &results[begin]);
            for (const Mast& mast : masts) batch.map_around(mast, radius_km);
            for (const Mast& mast : masts)
                batch.add(mast, transmitters, std::min<double>(reach_km, search::longest_path_km));
            batch.finish();
        });
    return results;
}

std::vector<bool> lack_heights(const search::Scene& scene, const std::vector<geo::LatLon>& sites) {
    search::Site site(scene);
    std::vector<bool> lacking;
    for (const geo::LatLon place : sites) {
        site.move_to(place);
        lacking.push_back(site.lacks_height());
    }
    return lacking;
}

}  // namespace borderfield::linking
