// The earth as seen from one site.
//
// Everything is projected straight onto the plane that touches WGS84 at the site. There a ray is
// a straight line and so is every edge of a polygon. Such a ray (a normal section) stays within
// 2 cm of the geodesic at 100 km, and within 20 m at 1,000 km.
#pragma once

#include <algorithm>
#include <cmath>

#include "angles.hpp"

namespace borderfield::geo {

// The WGS84 ellipsoid.
inline constexpr double semi_major_km = 6378.137;
inline constexpr double flattening = 1 / 298.257223563;
inline constexpr double eccentricity2 = flattening * (2 - flattening);

// A position on WGS84.
struct LatLon {
    double lat_deg;
    double lon_deg;

    bool operator==(const LatLon& other) const {
        return lat_deg == other.lat_deg && lon_deg == other.lon_deg;
    }
};

// A point or a direction in earth-centred coordinates, in km.
struct Vec3 {
    double x, y, z;

    Vec3 operator+(const Vec3& other) const { return {x + other.x, y + other.y, z + other.z}; }
    Vec3 operator-(const Vec3& other) const { return {x - other.x, y - other.y, z - other.z}; }
    Vec3 operator*(double factor) const { return {x * factor, y * factor, z * factor}; }
    double dot(const Vec3& other) const { return x * other.x + y * other.y + z * other.z; }
    double length() const { return std::sqrt(dot(*this)); }
};

// A vector in a site's plane: a point in km, or a heading of length 1.
struct Vec2 {
    double east, north;

    static Vec2 heading(double azimuth_deg) {
        const double azimuth = azimuth_deg * radians_per_degree;
        return {std::sin(azimuth), std::cos(azimuth)};
    }

    Vec2 operator+(const Vec2& other) const { return {east + other.east, north + other.north}; }
    Vec2 operator-(const Vec2& other) const { return {east - other.east, north - other.north}; }
    Vec2 operator*(double factor) const { return {east * factor, north * factor}; }
    double dot(const Vec2& other) const { return east * other.east + north * other.north; }
    double length() const { return std::sqrt(dot(*this)); }
    // How far this point lies to the right of the line along `heading`; negative to the left.
    double right_of(const Vec2& heading) const {
        return east * heading.north - north * heading.east;
    }
    double azimuth_deg() const {
        const double azimuth = std::atan2(east, north) * degrees_per_radian;
        return azimuth < 0 ? azimuth + 360 : azimuth;
    }
};

Vec3 earth_centred(LatLon place);
// The inverse of `earth_centred`. It is exact only for a point on the ellipsoid.
LatLon place_below(const Vec3& point);

// The plane that touches the earth at one site, and the conversions to and from it.
class Frame {
public:
    Frame() : Frame(LatLon{0, 0}) {}
    explicit Frame(LatLon site);

    Vec2 project(const Vec3& point) const {
        const Vec3 offset = point - origin_;
        return {offset.dot(east_), offset.dot(north_)};
    }

    // A direction in the plane, in earth-centred coordinates.
    Vec3 lift(Vec2 direction) const { return east_ * direction.east + north_ * direction.north; }
    const Vec3& origin() const { return origin_; }

    // Whether the point is on the site's half of the earth. The far half projects onto the plane
    // too, and has to be told apart.
    bool faces(const Vec3& point) const { return point.dot(up_) > 0; }

    // These two convert a distance over the ground to one in the plane, and back. They are the
    // series of the sine and the arcsine, on a sphere with the earth's mean curvature at the site.
    double plane_km(double ground_km) const {
        const double square = ground_km * ground_km * curvature_per_km_ * curvature_per_km_;
        return ground_km * (1 - square * (1. / 6 - square * (1. / 120 - square * (1. / 5040))));
    }
    double ground_km(double plane_km) const {
        const double square = plane_km * plane_km * curvature_per_km_ * curvature_per_km_;
        if (square > 0.03)
            return std::asin(std::min(plane_km * curvature_per_km_, 1.0)) / curvature_per_km_;
        const double tail =
            15. / 336 + square * (105. / 3456 + square * (945. / 42240 + square / 57));
        return plane_km * (1 + square * (1. / 6 + square * (3. / 40 + square * tail)));
    }

    Vec3 point_at(Vec2 heading, double ground_km) const {
        const Vec2 offset = heading * plane_km(ground_km);
        return origin_ + east_ * offset.east + north_ * offset.north - up_ * drop_km(ground_km);
    }

    // The place at this distance along a ray. Its longitude runs on past ±180° rather than jump.
    LatLon place_at(Vec2 heading, double ground_km) const;
    // The inverse of `place_at`, as a point in the plane. `point` must face the site.
    Vec2 plane_point(const Vec3& point) const;

private:
    // How far the ground lies below the plane at this distance.
    double drop_km(double ground_km) const {
        const double square = ground_km * ground_km * curvature_per_km_ * curvature_per_km_;
        return ground_km * ground_km * curvature_per_km_ *
               (0.5 - square * (1. / 24 - square * (1. / 720)));
    }

    LatLon site_;
    Vec3 origin_, east_, north_, up_;
    double axis_distance_km_;
    double curvature_per_km_;  // the mean over all azimuths
};

}  // namespace borderfield::geo
