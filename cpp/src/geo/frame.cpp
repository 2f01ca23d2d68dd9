// Conversions between latitude and longitude, earth-centred coordinates and a site's plane.
#include "geo/frame.hpp"

namespace borderfield::geo {
namespace {

// The ellipsoid's radius of curvature from east to west (the prime vertical).
double normal_radius_km(double sin_lat) {
    return semi_major_km / std::sqrt(1 - eccentricity2 * sin_lat * sin_lat);
}

// atan2 in degrees. The angles between a site and the points of its rays are mostly small, and
// there a short series is faster than the library.
double angle_deg(double y, double x) {
    if (!(std::abs(y) < 0.1 * x)) return std::atan2(y, x) * degrees_per_radian;
    const double ratio = y / x;
    const double square = ratio * ratio;
    const double series = 1. / 3 - square * (1. / 5 - square * (1. / 7 - square * (1. / 9)));
    return ratio * (1 - square * series) * degrees_per_radian;
}

}  // namespace

Vec3 earth_centred(LatLon place) {
    const double lat = place.lat_deg * radians_per_degree;
    const double lon = place.lon_deg * radians_per_degree;
    const double sin_lat = std::sin(lat);
    const double radius_km = normal_radius_km(sin_lat);
    const double axis_km = radius_km * std::cos(lat);
    return {axis_km * std::cos(lon), axis_km * std::sin(lon),
            radius_km * (1 - eccentricity2) * sin_lat};
}

LatLon place_below(const Vec3& point) {
    return {angle_deg(point.z, (1 - eccentricity2) * std::hypot(point.x, point.y)),
            angle_deg(point.y, point.x)};
}

Frame::Frame(LatLon site) : site_(site), origin_(earth_centred(site)) {
    const double lat = site.lat_deg * radians_per_degree;
    const double lon = site.lon_deg * radians_per_degree;
    const double sin_lat = std::sin(lat), cos_lat = std::cos(lat);
    const double sin_lon = std::sin(lon), cos_lon = std::cos(lon);
    east_ = {-sin_lon, cos_lon, 0};
    north_ = {-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat};
    up_ = {cos_lat * cos_lon, cos_lat * sin_lon, sin_lat};
    const double radius_km = normal_radius_km(sin_lat);
    axis_distance_km_ = radius_km * cos_lat;
    curvature_per_km_ = semi_major_km / (radius_km * radius_km * std::sqrt(1 - eccentricity2));
}

LatLon Frame::place_at(Vec2 heading, double ground_km) const {
    const Vec2 offset = heading * plane_km(ground_km);
    const double drop = drop_km(ground_km);
    const double sin_lat = up_.z, cos_lat = north_.z;
    // These are earth-centred coordinates, turned about the axis so that the site has longitude 0.
    const double x = axis_distance_km_ - offset.north * sin_lat - drop * cos_lat;
    const double z = origin_.z + offset.north * cos_lat - drop * sin_lat;
    const double run = (1 - eccentricity2) * std::sqrt(x * x + offset.east * offset.east);
    return {site_.lat_deg + angle_deg(z * cos_lat - run * sin_lat, run * cos_lat + z * sin_lat),
            site_.lon_deg + angle_deg(offset.east, x)};
}

// `place_at` follows a sphere that touches the earth at the site, and then moves to the ellipsoid
// along a line through the earth's centre. This goes back along that line to the sphere.
Vec2 Frame::plane_point(const Vec3& point) const {
    const Vec3 offset = point - origin_;
    const double radius_km = 1 / curvature_per_km_;
    // The sphere meets point · (1 + share) where a · share² + 2b · share + c = 0.
    const double a = point.dot(point), b = point.dot(offset + up_ * radius_km);
    const double c = offset.dot(offset) + 2 * radius_km * offset.dot(up_);
    const Vec3 on_sphere = offset + point * (-c / (b + std::sqrt(b * b - a * c)));
    return {on_sphere.dot(east_), on_sphere.dot(north_)};
}

}  // namespace borderfield::geo
