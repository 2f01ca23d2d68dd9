// One azimuth from a site: where it runs through the zones, and the link to each of its points.
//
// All the points of a ray share one profile, so its coast and its ground are read only once.
#pragma once

#include <memory>
#include <vector>

#include "search/ray_ground.hpp"

namespace borderfield::search {

// The half-open range that holds every path.
inline constexpr geo::Range every_distance_km{shortest_path_km, longest_path_km + same_place_km};

// The samples of one path, from the site to the receiver.
struct Profile {
    std::vector<double> distance_km;
    std::vector<double> height_m;  // NaN where unknown, and without terrain
    std::vector<bool> at_sea;
};

// A point of a ray to be evaluated. If its horizon is not given, its distance is all that counts.
struct Receiver {
    explicit Receiver(double distance_km) : point{distance_km, 0, 0} {}
    Receiver(const RayPoint& point, const Horizon& behind) : point(point), behind(behind) {}

    RayPoint point;
    std::optional<Horizon> behind;
};

// Makes the links along one azimuth. It can be aimed again, and then reuses its memory.
class Ray {
public:
    Ray() = default;
    Ray(const Ray&) = delete;  // `ground` points to `coast`
    Ray& operator=(const Ray&) = delete;

    // Starts on a new azimuth, either as one of the rays of a fan or alone.
    void aim(Site& site, double azimuth_deg, Fan& fan, int ray);
    void aim(Site& site, double azimuth_deg);

    // Starts on a ray that serves one link alone, and has no azimuth. `shores_km` may hold what
    // Fan::take_shores needs, as far as `shores_needed_km`.
    void aim(Site& site, const Course& course, std::vector<double>* shores_km = nullptr);
    static double shores_needed_km(const Site& site, const Course& course) {
        return site.frame.plane_km(course.distance_km + RayGround::read_ahead_km);
    }

    double azimuth_deg() const { return azimuth_deg_; }

    // The stretches that lie in a zone, nearest first, clamped to the shortest and longest path.
    const std::vector<geo::Range>& spans(const Zones& zones, std::size_t zone);

    // Sets `points_km` to the zone's points in a half-open range, in no set order.
    void find_points(const Zones& zones, std::size_t zone, geo::Range distance_km,
                     std::vector<double>& points_km);

    Link link(const Transmitter& transmitter, double distance_km);
    // The same link on terrain, to a receiver at any height. Its horizon takes every short cut.
    Link link_to_height(const Transmitter& transmitter, double distance_km, double h2_m);

    // The point at this distance, with its horizon if it has one that all transmitters share.
    Receiver receiver_at(double distance_km);
    // Sets `links` to the link to each receiver.
    void links_to(const Transmitter& transmitter, const std::vector<Receiver>& receivers,
                  std::vector<Link>& links);

    // The samples that the link to this distance is made from.
    Profile profile(double distance_km);

    RayCoast coast;
    RayGround ground;

private:
    void aim_alone(Site& site, double azimuth_deg, geo::Vec2 heading);
    // The link to a point on terrain whose receiver's horizon, `behind`, has already been found.
    Link link(const Transmitter& transmitter, const RayPoint& point, const Horizon& behind);
    // A link with its land and sea lengths, but no terrain.
    Link bare_link(const Transmitter& transmitter, double distance_km);
    // A link of up to `own_profile_km` on terrain, from equally spaced samples of its own.
    Link short_link(const Transmitter& transmitter, double distance_km, double h2_m);
    void add_ground(Link& link, float rx_ground_m, MeanGround mean, const Horizon& ahead,
                    const Horizon& behind) const;

    Site* site_ = nullptr;
    double azimuth_deg_ = 0;
    Fan* fan_ = nullptr;
    int ray_ = 0;
    // The fan of a ray that is aimed alone.
    struct Alone {
        geo::Vec2 heading;
        Fan fan;
    };
    std::unique_ptr<Alone> alone_;
    std::array<bool, zone_count> has_spans_{};
    std::array<std::vector<geo::Range>, zone_count> spans_km_;
};

}  // namespace borderfield::search
