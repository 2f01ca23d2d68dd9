// The place that a group of transmitters shares: its view of the earth, and its ground.
#pragma once

#include <optional>

#include "search/scene.hpp"

namespace borderfield::search {

// The way to a place.
struct Course {
    geo::Vec2 heading;
    double distance_km;
};

// The site that one thread is working on, with that thread's cursor into the terrain.
class Site {
public:
    explicit Site(const Scene& scene) : scene(scene), lattice(scene.lattice) {
        if (scene.ground == Ground::terrain) terrain.emplace(*scene.terrain);
    }

    void move_to(geo::LatLon to) {
        place = to;
        frame = geo::Frame(place);
        on_land = scene.coast->on_land(frame);
        forest_m_ = summit_m_ = geo::unknown;
        if (!terrain) return;
        ground_m = 0;
        if (!on_land && !is_by_the_shore()) return;
        ground_m = terrain->height_m(terrain->locate(place));
        if (std::isnan(ground_m) && scene.guesses_site_heights)
            ground_m = terrain->highest_around_m(terrain->locate(place));
        if (!on_land && ground_m < 0) ground_m = 0;
    }

    bool lacks_height() const { return terrain && std::isnan(ground_m); }

    // The transmitter with its height counted from the terrain. A mast on higher ground is made
    // longer, since a bump in the profile would raise the horizons of receivers nearby.
    Transmitter standing(Transmitter transmitter) {
        if (!terrain) return transmitter;
        double lift_m = transmitter.ground_m > ground_m ? transmitter.ground_m - ground_m : 0;
        if (transmitter.on_summit) lift_m += summit_m(transmitter);
        if (transmitter.above_forest || transmitter.on_summit) lift_m += forest_m();
        transmitter.height_m = std::min<double>(transmitter.height_m + lift_m, highest_h1_m);
        return transmitter;
    }

    // Whether the terrain may hide what the transmitter is to be raised by, if it is to be.
    bool bears_out(const Transmitter& transmitter) {
        if (!transmitter.on_summit && !transmitter.above_forest) return true;
        if (!terrain || lacks_height()) return false;
        return (transmitter.on_summit ? summit_m(transmitter) : forest_m()) > 0;
    }

    // Where a place lies from the site. The distance is at least the shortest path, and is infinite
    // on the far half of the earth.
    Course course_to(const geo::Vec3& point) const {
        if (!frame.faces(point)) return {{0, 1}, geo::infinity};
        const geo::Vec2 offset = frame.plane_point(point);
        const double plane_km = offset.length();
        return {plane_km > 0 ? offset * (1 / plane_km) : geo::Vec2{0, 1},
                lattice.snapped_km(std::max(frame.ground_km(plane_km), shortest_path_km))};
    }

    terrain::GridPoint grid_point(geo::Vec2 heading, double distance_km) const {
        return terrain->locate(frame.place_at(heading, distance_km));
    }

    // The places of a stretch of a ray.
    terrain::Track track(geo::Vec2 heading, double from_km, double length_km) const {
        const auto at = [&](double share) {
            return grid_point(heading, from_km + share * length_km);
        };
        return terrain::Track(
            {from_km == 0 ? terrain->locate(place) : at(0), at(1.0 / 3), at(2.0 / 3), at(1)});
    }

    const Scene& scene;
    const Lattice& lattice;
    std::optional<terrain::Cursor> terrain;
    geo::LatLon place{};
    geo::Frame frame;
    bool on_land = false;
    float ground_m = 0;

private:
    // How far too high the ground around the site may be in a model that includes the forest.
    double forest_m();
    // How far above the terrain the mast may stand, where its pixels are coarse or a void was
    // filled.
    double summit_m(const Transmitter& transmitter);

    double forest_m_ = 0, summit_m_ = 0;  // NaN until they are asked for

    // The coast is simplified, so a mast just outside it may well stand on a cliff. Such a site
    // keeps the terrain's height, where one farther out is at sea level.
    bool is_by_the_shore() const {
        constexpr double coast_tolerance_km = 0.2;
        if (!scene.coast->shore().is_worldwide() &&
            scene.coast->shore_distance_km(frame.origin()) < -coast_tolerance_km)
            return false;
        const auto shore = scene.coast->shore().nearest(frame);
        return shore && shore->length() <= coast_tolerance_km;
    }
};

}  // namespace borderfield::search
