// Finds a ray's points in a zone, and gathers the inputs of P.1546 for each.
#include "search/ray.hpp"

#include <algorithm>

namespace borderfield::search {

void Ray::aim(Site& site, double azimuth_deg, Fan& fan, int ray) {
    site_ = &site;
    azimuth_deg_ = azimuth_deg;
    fan_ = &fan;
    ray_ = ray;
    has_spans_.fill(false);
    coast.aim(site, fan, ray);
    if (site.terrain) ground.aim(site, coast, fan.heading(ray));
}

void Ray::aim_alone(Site& site, double azimuth_deg, geo::Vec2 heading) {
    if (!alone_) alone_ = std::make_unique<Alone>();
    alone_->heading = heading;
    alone_->fan.aim(site, {&alone_->heading, 1});
    aim(site, azimuth_deg, alone_->fan, 0);
}

void Ray::aim(Site& site, double azimuth_deg) {
    aim_alone(site, azimuth_deg, geo::Vec2::heading(azimuth_deg));
}

void Ray::aim(Site& site, const Course& course, std::vector<double>* shores_km) {
    aim_alone(site, geo::unknown, course.heading);
    const double reach_km = course.distance_km + RayGround::read_ahead_km;
    if (!shores_km) return coast.trace_alone_to(reach_km);
    fan_->take_shores(*shores_km, shores_needed_km(site, course));
    coast.trace_to(reach_km);
}

const std::vector<geo::Range>& Ray::spans(const Zones& zones, std::size_t zone) {
    std::vector<geo::Range>& spans_km = spans_km_[zone];
    if (has_spans_[zone]) return spans_km;
    has_spans_[zone] = true;
    const geo::Frame& frame = site_->frame;
    const std::vector<double>& edges_km = fan_->zone_edges_km(ray_, zones, zone);
    spans_km.clear();
    // Past its last crossing the ray is outside the zone. So an odd number of crossings means that
    // the site is inside.
    for (std::size_t leave = 1 - edges_km.size() % 2; leave < edges_km.size(); leave += 2) {
        const double enter_km = leave == 0 ? 0 : frame.ground_km(edges_km[leave - 1]);
        if (enter_km > longest_path_km) break;
        const double leave_km = frame.ground_km(edges_km[leave]);
        spans_km.push_back({std::max(enter_km, shortest_path_km),
                            std::clamp(leave_km, shortest_path_km, longest_path_km)});
    }
    return spans_km;
}

void Ray::find_points(const Zones& zones, std::size_t zone, geo::Range distance_km,
                      std::vector<double>& points_km) {
    points_km.clear();
    // An inner zone adds only the points at which the ray enters and leaves it. Its other points
    // are this zone's already.
    for (std::size_t inner = zone; inner < zone_count; ++inner) {
        for (const geo::Range span : spans(zones, inner)) {
            if (span.min >= distance_km.max) break;
            if (span.max < distance_km.min) continue;
            if (span.min >= distance_km.min) points_km.push_back(span.min);
            if (span.max < distance_km.max) points_km.push_back(span.max);
            if (inner != zone) continue;
            site_->lattice.add_points(
                {std::max(span.min, distance_km.min), std::min(span.max, distance_km.max)},
                points_km);
        }
    }
}

Link Ray::bare_link(const Transmitter& transmitter, double distance_km) {
    Link link;
    link.distance_km = distance_km;
    link.ha_m = transmitter.height_m;
    link.heff_m = transmitter.effective_height_m;
    coast.trace_to(distance_km);
    coast.measure(link);
    return link;
}

void Ray::add_ground(Link& link, float rx_ground_m, MeanGround mean, const Horizon& ahead,
                     const Horizon& behind) const {
    link.tx_ground_m = site_->ground_m;
    link.rx_ground_m = rx_ground_m;
    link.heff_m = link.ha_m + link.tx_ground_m - mean.height_m;
    link.theta_eff1_deg = elevation_deg(ahead.slope_m_per_km);
    link.theta_eff2_deg = elevation_deg(behind.slope_m_per_km);
    link.unsure_heff = mean.unsure;
    link.unsure_receiver = std::isnan(rx_ground_m);
    link.unsure_horizon = ahead.unsure || behind.unsure;
}

Link Ray::link(const Transmitter& transmitter, const RayPoint& point, const Horizon& behind) {
    Link link = bare_link(transmitter, point.distance_km);
    const double antenna_m = site_->ground_m + transmitter.height_m;
    Horizon ahead = ground.transmitter_horizon(point.samples, antenna_m);
    // The ground under a receiver this near is part of the transmitter's horizon.
    if (point.distance_km <= tx_horizon_km + same_place_km) {
        ahead.include(point.ground_m - antenna_m, point.distance_km);
    }
    add_ground(link, point.ground_m, ground.mean_ground(point), ahead, behind);
    return link;
}

Link Ray::short_link(const Transmitter& transmitter, double distance_km, double h2_m) {
    Link link = bare_link(transmitter, distance_km);
    const int intervals = site_->lattice.samples_per_km();
    const int first_in_mean = int(std::lround(short_mean_from_share * intervals));
    const float rx_ground_m = ground.height_at_m(distance_km);
    const double tx_antenna_m = site_->ground_m + transmitter.height_m;
    const double rx_antenna_m = rx_ground_m + h2_m;
    MeanGround mean{0, false};
    Horizon ahead, behind;
    behind.include(site_->ground_m - rx_antenna_m, distance_km);
    for (int i = 1; i <= intervals; ++i) {
        const double sample_km = distance_km * (double(i) / intervals);
        const double height_m = i == intervals ? rx_ground_m : ground.height_at_m(sample_km);
        ahead.include(height_m - tx_antenna_m, sample_km);
        if (i < intervals) behind.include(height_m - rx_antenna_m, distance_km - sample_km);
        if (i < first_in_mean) continue;
        mean.unsure |= std::isnan(height_m);
        const double weight = i == first_in_mean || i == intervals ? 0.5 : 1;
        if (!std::isnan(height_m)) mean.height_m += weight * height_m / (intervals - first_in_mean);
    }
    add_ground(link, rx_ground_m, mean, ahead, behind);
    return link;
}

Link Ray::link(const Transmitter& transmitter, double distance_km) {
    const Scene& scene = site_->scene;
    if (scene.ground == Ground::terrain) {
        if (distance_km <= own_profile_km)
            return short_link(transmitter, distance_km, scene.receiver_height_m);
        const RayPoint point = ground.point(distance_km);
        const double antenna_m = point.ground_m + scene.receiver_height_m;
        return link(transmitter, point, ground.receiver_horizon_exhaustive(point, antenna_m));
    }
    Link link = bare_link(transmitter, distance_km);
    if (scene.ground == Ground::anything) {
        link.heff_m = transmitter.height_m + highest_assumed_ground_m;
        link.theta_eff1_deg = link.theta_eff2_deg = lowest_horizon_deg;
        link.unsure_heff = link.unsure_receiver = link.unsure_horizon = true;
    }
    return link;
}

Link Ray::link_to_height(const Transmitter& transmitter, double distance_km, double h2_m) {
    if (distance_km <= own_profile_km) return short_link(transmitter, distance_km, h2_m);
    const RayPoint point = ground.point(distance_km);
    return link(transmitter, point, ground.lone_receiver_horizon(point, point.ground_m + h2_m));
}

Receiver Ray::receiver_at(double distance_km) {
    if (!site_->terrain || distance_km <= own_profile_km) return Receiver(distance_km);
    const RayPoint point = ground.point(distance_km);
    if (std::isnan(point.ground_m)) return Receiver(distance_km);
    const double antenna_m = point.ground_m + site_->scene.receiver_height_m;
    return {point, ground.receiver_horizon(point, antenna_m, geo::infinity)};
}

void Ray::links_to(const Transmitter& transmitter, const std::vector<Receiver>& receivers,
                   std::vector<Link>& links) {
    links.clear();
    for (const Receiver& to : receivers) {
        links.push_back(to.behind ? link(transmitter, to.point, *to.behind)
                                  : link(transmitter, to.point.distance_km));
    }
}

Profile Ray::profile(double distance_km) {
    const Lattice& lattice = site_->lattice;
    const bool own = distance_km <= own_profile_km;
    const int intervals = own ? lattice.samples_per_km() : lattice.samples_before(distance_km);
    coast.trace_to(distance_km);
    Profile profile;
    for (int i = 0; i <= intervals; ++i) {
        double sample_km = own ? distance_km * (double(i) / intervals) : lattice.sample_km(i);
        if (i == intervals) sample_km = distance_km;
        double height_m = geo::unknown;
        if (site_->terrain) {
            height_m =
                own && i > 0 ? ground.height_at_m(sample_km) : ground.point(sample_km).ground_m;
        }
        profile.distance_km.push_back(sample_km);
        profile.height_m.push_back(height_m);
        profile.at_sea.push_back(coast.at_sea(sample_km));
    }
    return profile;
}

}  // namespace borderfield::search
