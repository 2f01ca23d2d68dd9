// Adds up the bounds of a site's cells over a box, and their fields at its points.
#include "search/site_sum.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace borderfield::search {
namespace {

// This changes the speed, but never an exact value. A cell's bound is tightened no further once it
// is under this share of an equal part of the level to beat.
constexpr double negligible_share = 0.003;
// Two masts' views of the earth differ by less than this share of a distance, and this much more.
constexpr double view_error_share = 1e-4;
constexpr double view_error_km = 1e-3;

double as_power(double dbuvm) { return std::exp2(dbuvm * (1 / (10 * p1546::lg_2))); }
double as_dbuvm(double power) { return 10 * p1546::lg_2 * std::log2(power); }

// Cells that agree in these have the same paths, and the same field for 1 kW.
auto path_of(const Transmitter& cell) {
    return std::tuple(cell.place.lat_deg, cell.place.lon_deg, cell.height_m, cell.ground_m,
                      cell.effective_height_m, cell.frequency_mhz);
}

}  // namespace

bool SiteSum::gather(const Addend* first, const Addend* end, const Zones& zones) {
    cells_ = first;
    order_.resize(std::size_t(end - first));
    std::iota(order_.begin(), order_.end(), std::size_t{0});
    std::stable_sort(order_.begin(), order_.end(), [&](std::size_t a, std::size_t b) {
        return path_of(first[a].transmitter) < path_of(first[b].transmitter);
    });
    stands_.clear();
    for (std::size_t rank = 0; rank < order_.size(); ++rank) {
        const geo::LatLon place = cell(rank).transmitter.place;
        if (rank == 0 || !(place == cell(rank - 1).transmitter.place)) {
            if (masts_.size() == stands_.size()) masts_.emplace_back(scene_);
            Mast& mast = masts_[stands_.size()];
            mast.move_to(place, zones);
            if (mast.site.lacks_height()) return false;
            stands_.push_back({&mast, rank, rank});
        }
        ++stands_.back().end;
    }
    return true;
}

Mast& SiteSum::start(std::size_t zone) {
    zone_ = zone;
    peak_ = {};
    parts_.clear();
    centre_ = &stands_.front();
    double strongest_dbuvm = -geo::infinity;
    for (const Stand& stand : stands_) {
        for (std::size_t rank = stand.first; rank < stand.end; ++rank) {
            const Peak& own = cell(rank).own[zone];
            if (own.dbuvm > strongest_dbuvm) {
                strongest_dbuvm = own.dbuvm;
                centre_ = &stand;
            }
            if (std::isnan(own.distance_km)) continue;
            const Peak& last = cell(rank - (rank > stand.first)).own[zone];
            if (&last != &own && last.azimuth_deg == own.azimuth_deg &&
                last.distance_km == own.distance_km)
                continue;
            own_ray_.aim(stand.mast->site, own.azimuth_deg);
            measure_from(stand, own_ray_, {Receiver(own.distance_km)}, nullptr, 0);
        }
    }
    return *centre_->mast;
}

// A box of another mast that holds all the places of this one. Seen from a mast that stands some
// way off, a place is at most so much nearer or farther, and its azimuth differs by at most the
// angle that the offset subtends there, plus that between the two masts' meridians.
Box SiteSum::seen_from(const Stand& stand, const Box& box) const {
    const Site &centre = centre_->mast->site, &site = stand.mast->site;
    const auto [near_km, far_km] = box.distance_km;
    const double apart_km = (site.frame.origin() - centre.frame.origin()).length() + view_error_km;
    const double offset_km = apart_km + view_error_share * near_km;
    const double meridians_deg =
        std::abs(std::remainder(site.place.lon_deg - centre.place.lon_deg, 360.0));
    const double turn_deg =
        offset_km < near_km ? std::asin(offset_km / near_km) * degrees_per_radian : 180;
    const int spare_rays = int((turn_deg + meridians_deg) / site.lattice.azimuth_deg(1)) + 1;
    return {&stand.mast->wedges.spanning(box.wedge->first_ray - spare_rays,
                                         box.wedge->last_ray + spare_rays),
            {std::max(near_km - offset_km, shortest_path_km),
             std::min(far_km + apart_km + view_error_share * far_km, every_distance_km.max)}};
}

double SiteSum::bounds_power(const Stand& stand, const Box& box) const {
    double power = 0;
    for (std::size_t rank = stand.first; rank < stand.end; ++rank)
        power += as_power(parts_[box.first_part + rank].bound_dbuvm);
    return power;
}

void SiteSum::tighten(Box& box, double enough_dbuvm) {
    const std::size_t inherited = box.first_part;
    box.first_part = parts_.size();
    double power = 0;
    for (std::size_t rank = 0; rank < order_.size(); ++rank) {
        parts_.push_back(inherited == Box::no_parts ? Box{box.wedge, {}, own_dbuvm(rank)}
                                                    : Box(parts_[inherited + rank]));
        power += as_power(parts_.back().bound_dbuvm);
    }
    const double enough_power = as_power(enough_dbuvm);
    const double negligible_power = negligible_share * enough_power / double(order_.size());
    for (const Stand& stand : stands_) {
        const Box seen = &stand == centre_ ? box : seen_from(stand, box);
        for (std::size_t rank = stand.first; rank < stand.end && power >= enough_power; ++rank) {
            Box& part = parts_[box.first_part + rank];
            part.wedge = seen.wedge;
            part.distance_km = seen.distance_km;
            const double others_power = power - as_power(part.bound_dbuvm);
            stand.mast->probe.start(cell(rank).transmitter, order_[rank]);
            stand.mast->bounds.tighten(
                part, as_dbuvm(std::max(enough_power - others_power, negligible_power)));
            power = others_power + as_power(part.bound_dbuvm);
        }
    }
    // The running sum has lost digits to its subtractions.
    power = 0;
    for (const Stand& stand : stands_) power += bounds_power(stand, box);
    box.bound_dbuvm = std::min(box.bound_dbuvm, as_dbuvm(power));
    // A box that is ruled out has no more use for its parts.
    if (box.bound_dbuvm < enough_dbuvm) parts_.resize(box.first_part);
}

// A horizon that costs each cell of the centre's mast some decibels costs their sum as many.
Screen SiteSum::screen(const Box& box, const std::vector<RayPoint>& points, double to_beat_dbuvm) {
    Mast& mast = *centre_->mast;
    double others_power = 0, open_power = 0, capped_power = 0;
    for (const Stand& stand : stands_) {
        if (&stand != centre_) others_power += bounds_power(stand, box);
    }
    paths_.clear();
    for (std::size_t rank = centre_->first; rank < centre_->end; ++rank) {
        Box part = parts_[box.first_part + rank];
        part.wedge = box.wedge;
        part.distance_km = box.distance_km;
        mast.probe.start(cell(rank).transmitter, order_[rank]);
        const PathRange& paths = paths_.emplace_back(mast.bounds.paths_to(part, points));
        const double bound_dbuvm = mast.bounds.bound_dbuvm(*box.wedge, paths, paths.rise_m);
        open_power += as_power(bound_dbuvm);
        capped_power += as_power(std::min(bound_dbuvm, part.bound_dbuvm));
    }
    Screen found{as_dbuvm(capped_power + others_power), geo::infinity, false};
    const double room_power = as_power(to_beat_dbuvm) - others_power;
    if (found.bound_dbuvm < to_beat_dbuvm || !(room_power > 0)) return found;

    const double drop_db = as_dbuvm(open_power / room_power);
    found.blocking_deg = lowest_horizon_deg;
    for (std::size_t rank = centre_->first; rank < centre_->end; ++rank) {
        const PathRange& paths = paths_[rank - centre_->first];
        mast.probe.start(cell(rank).transmitter, order_[rank]);
        found.blocking_deg = std::max(
            found.blocking_deg, mast.probe.propagation().blocking_horizon_deg(paths, drop_db));
        found.may_end_at_sea |= paths.may_end_at_sea;
    }
    return found;
}

double SiteSum::measure(Ray& ray, const std::vector<Receiver>& receivers, const Box* box,
                        double to_beat_dbuvm) {
    return measure_from(*centre_, ray, receivers, box, to_beat_dbuvm);
}

double SiteSum::measure_from(const Stand& from, Ray& ray, const std::vector<Receiver>& receivers,
                             const Box* box, double to_beat_dbuvm) {
    const std::size_t count = order_.size();
    terms_dbuvm_.assign(receivers.size() * count, -geo::infinity);
    powers_.assign(receivers.size(), 0);
    partial_.assign(receivers.size(), false);
    if (!receivers.empty()) add_fields(from, ray, receivers, 0);

    double skipped_dbuvm = -geo::infinity, others_power = 0;
    for (const Stand& stand : stands_) {
        if (box && &stand != &from) others_power += bounds_power(stand, *box);
    }
    for (std::size_t point = 0; point < receivers.size(); ++point) {
        const double distance_km = receivers[point].point.distance_km;
        const auto place = [&] {
            return from.mast->site.frame.place_at(geo::Vec2::heading(ray.azimuth_deg()),
                                                  distance_km);
        };
        // Each other mast needs a ray of its own to the point, so its bound is tried first.
        double left_power = others_power;
        const auto is_ruled_out = [&] {
            const double bound_dbuvm = as_dbuvm(powers_[point] + std::max(left_power, 0.0));
            if (!box || bound_dbuvm >= to_beat_dbuvm) return false;
            skipped_dbuvm = std::max(skipped_dbuvm, bound_dbuvm);
            return true;
        };
        const bool is_whole = std::all_of(stands_.begin(), stands_.end(), [&](const Stand& stand) {
            if (&stand == &from) return true;
            if (is_ruled_out()) return false;
            if (box) left_power -= bounds_power(stand, *box);
            const Course to = stand.mast->site.course_to(geo::earth_centred(place()));
            if (to.distance_km > longest_path_km) return true;
            other_ray_.aim(stand.mast->site, to.heading.azimuth_deg());
            lone_receiver_.assign(1, other_ray_.receiver_at(to.distance_km));
            add_fields(stand, other_ray_, lone_receiver_, point);
            return true;
        });
        const double dbuvm = as_dbuvm(powers_[point]);
        if (!is_whole || dbuvm <= peak_.dbuvm) continue;
        peak_ = {dbuvm, false, ray.azimuth_deg(), distance_km, geo::unknown, partial_[point]};
        place_ = place();
        const double* terms_dbuvm = &terms_dbuvm_[point * count];
        peak_terms_dbuvm_.assign(terms_dbuvm, terms_dbuvm + count);
    }
    return skipped_dbuvm;
}

void SiteSum::add_fields(const Stand& stand, Ray& ray, const std::vector<Receiver>& receivers,
                         std::size_t first_point) {
    Probe& probe = stand.mast->probe;
    for (std::size_t rank = stand.first; rank < stand.end; ++rank) {
        const Transmitter& transmitter = cell(rank).transmitter;
        probe.start(transmitter, order_[rank]);
        if (rank == stand.first || path_of(transmitter) != path_of(cell(rank - 1).transmitter)) {
            ray.links_to(probe.transmitter(), receivers, links_);
            probe.predict(ray.azimuth_deg(), links_, for_1_kw_dbuvm_);
        }
        dbuvm_ = for_1_kw_dbuvm_;
        probe.add_power_and_gain(ray.azimuth_deg(), links_, dbuvm_);
        for (std::size_t i = 0; i < links_.size(); ++i) {
            const std::size_t point = first_point + i;
            const double dbuvm = std::min(dbuvm_[i], own_dbuvm(rank));
            terms_dbuvm_[point * order_.size() + order_[rank]] = dbuvm;
            powers_[point] += as_power(dbuvm);
            if (links_[i].partial()) partial_[point] = true;
        }
    }
}

}  // namespace borderfield::search
