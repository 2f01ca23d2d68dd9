// Bins the rays by their tangents to the first one, and crosses them with the edges.
#include "geo/sheaf.hpp"

#include <numeric>

namespace borderfield::geo {
namespace {

// No ray may be more than 60° from the first.
constexpr double least_cosine = 0.5;
constexpr std::size_t usual_crossings = 32;
constexpr double tangent_rounding = 1e-9;
// An edge that comes nearer than this to the line across the site may span any headings.
constexpr double nearest_binned_km = 0.01;

}  // namespace

bool Sheaf::trace(const Outline& outline, const Frame& frame, const std::vector<Ray>& rays,
                  double from_km) {
    if (rays.empty()) return true;
    const Vec2 axis = rays[0].heading;
    const auto tangent = [&](Vec2 point) { return point.right_of(axis) / point.dot(axis); };
    tangents_.clear();
    double farthest_km = 0;
    for (const Ray& ray : rays) {
        if (ray.heading.dot(axis) < least_cosine) return false;
        tangents_.push_back(tangent(ray.heading));
        farthest_km = std::max(farthest_km, ray.plane_km);
    }
    if (crossings_km_.size() < rays.size()) crossings_km_.resize(rays.size());
    for (std::size_t ray = 0; ray < rays.size(); ++ray) crossings_km_[ray].clear();
    const auto [left, right] = std::minmax_element(tangents_.begin(), tangents_.end());
    const HeadingRange headings{rays[std::size_t(left - tangents_.begin())].heading,
                                rays[std::size_t(right - tangents_.begin())].heading};
    outline.find_edges(frame, headings, {from_km, farthest_km}, edges_);
    if (edges_.empty()) return true;

    const double last_bin = double(rays.size() - 1), first_tangent = *left;
    const double bins_per_tangent = last_bin / (*right - *left + tangent_rounding);
    const auto bin_of = [&](double of) {
        return std::size_t(std::clamp((of - first_tangent) * bins_per_tangent, 0.0, last_bin));
    };
    bin_starts_.assign(rays.size() + 2, 0);
    for (const double one : tangents_) ++bin_starts_[bin_of(one) + 2];
    std::partial_sum(bin_starts_.begin(), bin_starts_.end(), bin_starts_.begin());
    in_order_.resize(rays.size());
    for (std::uint32_t ray = 0; ray < rays.size(); ++ray)
        in_order_[bin_starts_[bin_of(tangents_[ray]) + 1]++] = ray;

    for (std::size_t ray = 0; ray < rays.size(); ++ray) crossings_km_[ray].reserve(usual_crossings);
    for (const Edge& edge : edges_) {
        std::size_t first = 0, end = rays.size();
        if (std::min(edge.from.dot(axis), edge.to.dot(axis)) > nearest_binned_km) {
            const double a = tangent(edge.from), b = tangent(edge.to);
            first = bin_starts_[bin_of(std::min(a, b) - tangent_rounding)];
            end = bin_starts_[bin_of(std::max(a, b) + tangent_rounding) + 1];
        }
        for (; first < end; ++first) {
            const std::uint32_t ray = in_order_[first];
            const double at_km = edge.crossing_km(rays[ray].heading);
            if (at_km > from_km && at_km <= rays[ray].plane_km) crossings_km_[ray].push_back(at_km);
        }
    }
    return true;
}

}  // namespace borderfield::geo
