// Builds an outline's tree of spheres, and walks it for crossings and nearest points.
#include "geo/outline.hpp"

#include <algorithm>
#include <utility>

namespace borderfield::geo {
namespace {

constexpr std::size_t edges_per_leaf = 8;
constexpr double rounding_km = 1e-9;
constexpr double float_rounding_km = 0.004;

// The range of each coordinate over a set of points.
struct Extent {
    Range x = Range::empty(), y = Range::empty(), z = Range::empty();

    void include(const Vec3& point) {
        x.include(point.x);
        y.include(point.y);
        z.include(point.z);
    }
    Vec3 centre() const { return {x.middle(), y.middle(), z.middle()}; }
    double Vec3::* longest_axis() const {
        const Vec3 size{x.max - x.min, y.max - y.min, z.max - z.min};
        if (size.x >= size.y && size.x >= size.z) return &Vec3::x;
        return size.y >= size.z ? &Vec3::y : &Vec3::z;
    }
};

template <class Sphere>
Extent extent_of(const Sphere* first, const Sphere* last) {
    Extent extent;
    for (; first != last; ++first) extent.include(first->centre);
    return extent;
}

// Orders the spheres so that each run of `share` of them lies close together, by splitting them
// again and again across their longest axis.
template <class Sphere>
void group(Sphere* first, Sphere* last, std::ptrdiff_t share) {
    const std::ptrdiff_t runs = (last - first + share - 1) / share;
    if (runs <= 1 || share == 1) return;
    Sphere* middle = first + runs / 2 * share;
    const auto axis = extent_of(first, last).longest_axis();
    std::nth_element(first, middle, last,
                     [axis](auto& a, auto& b) { return a.centre.*axis < b.centre.*axis; });
    group(first, middle, share);
    group(middle, last, share);
}

// A direction in a site's plane, along which `of` measures from the site to a child's centre.
struct Axis {
    float x, y, z, site_km;

    Axis(const Frame& frame, Vec2 direction, const Vec3& centre) {
        const Vec3 axis = frame.lift(direction);
        x = float(axis.x), y = float(axis.y), z = float(axis.z);
        site_km = float((frame.origin() - centre).dot(axis));
    }
    template <class Node>
    float of(const Node& node, int way) const {
        return node.x[way] * x + node.y[way] * y + node.z[way] * z - site_km;
    }
};

// A range of headings, as its middle and the cosine and sine of half its width.
struct Aperture {
    Vec2 middle;
    double cosine, sine;

    explicit Aperture(const HeadingRange& headings) {
        const Vec2 sum = headings.left + headings.right;
        middle = sum * (1 / sum.length());
        cosine = headings.right.dot(middle);
        sine = std::abs(headings.right.right_of(middle));
    }
    Vec2 across() const { return {middle.north, -middle.east}; }
};

// The region for a nearest point in any direction. A region tells whether a sphere `touches` it,
// and can `clip` an edge to the part that lies inside.
struct WholePlane {
    Aperture aperture{{{0, 1}, {0, 1}}};

    bool touches(float, float, float) const { return true; }
    bool clip(Vec2&, Vec2&) const { return true; }
};

// The region of the plane between two headings from the site.
struct BetweenHeadings {
    HeadingRange headings;
    Aperture aperture{headings};
    float cosine = float(aperture.cosine), sine = float(aperture.sine);

    bool touches(float along_km, float across_km, float radius_km) const {
        return (std::abs(across_km) * cosine - along_km * sine <= radius_km) &
               (along_km >= -radius_km);
    }
    bool clip(Vec2& a, Vec2& b) const {
        return keep_positive(a, b, a.right_of(headings.left), b.right_of(headings.left)) &&
               keep_positive(a, b, -a.right_of(headings.right), -b.right_of(headings.right));
    }
    static bool keep_positive(Vec2& a, Vec2& b, double side_a, double side_b) {
        side_a += rounding_km;
        side_b += rounding_km;
        if (side_a < 0 && side_b < 0) return false;
        if (side_a < 0 || side_b < 0) {
            (side_a < 0 ? a : b) = a + (b - a) * (side_a / (side_a - side_b));
        }
        return true;
    }
};

// A few neighbouring rays. Placing both ends of an edge among them tells cheaply which rays may
// cross it.
class RayBundle {
public:
    RayBundle(const Frame& frame, const Aperture& aperture, int rays)
        : origin_(frame.origin()),
          along_(frame.lift(aperture.middle)),
          across_(frame.lift(aperture.across())),
          last_(rays - 1),
          rays_per_tangent_(last_ == 0 ? 0 : 0.5 * last_ * aperture.cosine / aperture.sine) {}

    // Where a point lies among the rays. Those before `surely_left` pass to its left, and those
    // from `surely_right` on pass to its right.
    struct Slot {
        int surely_left, surely_right;
    };
    Slot slot(const Vec3& point) const {
        const Vec3 offset = point - origin_;
        const double along_km = offset.dot(along_);
        if (last_ == 0 || along_km < 0.01) return {0, last_ + 1};
        const double rays = offset.dot(across_) / along_km * rays_per_tangent_ + (0.5 * last_ + 1);
        constexpr double slack = 0.02;  // tangents are not quite evenly spaced
        const double clamped = std::min(std::max(rays, 0.5), last_ + 1.5);
        return {int(clamped - slack), int(clamped + slack)};
    }

private:
    Vec3 origin_, along_, across_;
    int last_;
    double rays_per_tangent_;
};

// The point of the edge from `a` to `b` that is nearest to the site.
Vec2 nearest_to_origin(Vec2 a, Vec2 b) {
    const Vec2 edge = b - a;
    const double along = -a.dot(edge);
    if (along <= 0) return a;
    const double square = edge.dot(edge);
    return along >= square ? b : a + edge * (along / square);
}

}  // namespace

Outline::Outline(const std::vector<LatLon>& points, const std::vector<std::size_t>& offsets) {
    points_.reserve(points.size());
    for (const LatLon point : points) points_.push_back(earth_centred(point));

    std::vector<Sphere> leaves;
    for (std::size_t line = 0; line + 1 < offsets.size(); ++line) {
        const std::size_t end = offsets[line + 1];
        for (std::size_t first = offsets[line]; first + 1 < end; first += edges_per_leaf) {
            leaves.push_back(leaf(first, std::min(edges_per_leaf, end - 1 - first)));
        }
    }
    if (leaves.empty()) return;
    centre_ = extent_of(leaves.data(), leaves.data() + leaves.size()).centre();
    const double radius_km = build(leaves.data(), leaves.data() + leaves.size()).radius_km;
    // Two points in a sphere of this radius are less than a quarter of the way round the earth
    // apart.
    is_worldwide_ = radius_km > 0.7 * semi_major_km;
}

Outline::Sphere Outline::leaf(std::size_t first, std::size_t edges) const {
    Extent extent;
    for (std::size_t i = first; i <= first + edges; ++i) extent.include(points_[i]);
    Sphere sphere{extent.centre(), 0, {std::uint32_t(first), std::uint32_t(edges)}};
    for (std::size_t i = first; i <= first + edges; ++i) {
        sphere.radius_km = std::max(sphere.radius_km, (points_[i] - sphere.centre).length());
    }
    return sphere;
}

Outline::Sphere Outline::build(Sphere* first, Sphere* last) {
    Sphere whole{extent_of(first, last).centre(), 0, {}};
    for (const Sphere* part = first; part != last; ++part) {
        const double reach_km = (part->centre - whole.centre).length() + part->radius_km;
        whole.radius_km = std::max(whole.radius_km, reach_km);
    }
    // Each child takes as many leaves as a full subtree holds.
    std::ptrdiff_t share = 1;
    while (share * ways < last - first) share *= ways;
    group(first, last, share);

    Node node{};
    std::fill_n(node.radius_km, ways, -std::numeric_limits<float>::infinity());
    for (int way = 0; way * share < last - first; ++way) {
        Sphere* start = first + way * share;
        const std::ptrdiff_t count = std::min(share, last - start);
        const Sphere child = count == 1 ? *start : build(start, start + count);
        const Vec3 offset = child.centre - centre_;
        node.x[way] = float(offset.x), node.y[way] = float(offset.y), node.z[way] = float(offset.z);
        node.radius_km[way] = float(child.radius_km + float_rounding_km);
        node.links[way] = child.link;
    }
    whole.link = {std::uint32_t(nodes_.size()), 0};
    nodes_.push_back(node);
    return whole;
}

template <class Region, class Visit>
void Outline::visit_leaves(const Frame& frame, const Region& region, Range plane_km,
                           Visit visit) const {
    // A count of all crossings tells inside from outside, and so must take in the whole outline.
    const bool counts_all = plane_km.max == infinity;
    if (!in_view(frame) || (counts_all && !frame.faces(centre_))) return;
    const Axis along(frame, region.aperture.middle, centre_);
    const Axis across(frame, region.aperture.across(), centre_);
    const float near_km = float(plane_km.min) * region.cosine, far_km = float(plane_km.max);
    Link pending[max_pending];
    pending[0] = root();
    for (int count = 1; count > 0;) {
        const Link link = pending[--count];
        if (link.edges == 0) {
            const Node& node = nodes_[link.index];
            int touched[ways];
            for (int way = 0; way < ways; ++way) {
                const float along_km = along.of(node, way), radius_km = node.radius_km[way];
                touched[way] = region.touches(along_km, across.of(node, way), radius_km) &
                               (along_km - radius_km <= far_km) & (along_km + radius_km >= near_km);
            }
            for (int way = 0; way < ways; ++way) {
                pending[count] = node.links[way];
                count += touched[way];
            }
            continue;
        }
        if (counts_all || frame.faces(points_[link.index])) visit(link);
    }
}

void Outline::add_crossings(const Frame& frame, Headings rays, Range plane_km,
                            std::vector<double>* found) const {
    const BetweenHeadings region{{rays.first[0], rays.first[rays.count - 1]}};
    const RayBundle bundle(frame, region.aperture, rays.count);
    const auto cross = [&](const Vec3* ends, int first_ray, int end_ray) {
        const Edge edge{frame.project(ends[0]), frame.project(ends[1])};
        for (int ray = first_ray; ray < end_ray; ++ray) {
            const double at_km = edge.crossing_km(rays.first[ray]);
            if (at_km > plane_km.min && at_km <= plane_km.max) found[ray].push_back(at_km);
        }
    };
    visit_leaves(frame, region, plane_km, [&](Link link) {
        const Vec3* edge = &points_[link.index];
        RayBundle::Slot from = bundle.slot(edge[0]);
        for (std::uint32_t left = link.edges; left > 0; --left, ++edge) {
            const RayBundle::Slot to = bundle.slot(edge[1]);
            const int first_ray = std::min(from.surely_left, to.surely_left);
            const int end_ray = std::max(from.surely_right, to.surely_right);
            if (first_ray < end_ray) cross(edge, first_ray, end_ray);
            from = to;
        }
    });
}

void Outline::find_edges(const Frame& frame, const HeadingRange& headings, Range plane_km,
                         std::vector<Edge>& edges) const {
    edges.clear();
    visit_leaves(frame, BetweenHeadings{headings}, plane_km, [&](Link link) {
        visit_edges(link, frame, [&](Vec2 from, Vec2 to) { edges.push_back({from, to}); });
    });
}

bool Outline::contains(const Frame& frame) const {
    std::vector<double> crossings;
    const Vec2 heading{0.6, 0.8};
    add_crossings(frame, {&heading, 1}, {0, infinity}, &crossings);
    return crossings.size() % 2 == 1;
}

template <class Region>
std::optional<Vec2> Outline::nearest_in(const Frame& frame, const Region& region) const {
    std::optional<Vec2> best;
    if (!in_view(frame)) return best;
    // A child still to be visited, with a lower bound on its distance.
    struct Candidate {
        Link link;
        float min_km;
    };
    const Axis along(frame, region.aperture.middle, centre_);
    const Axis across(frame, region.aperture.across(), centre_);
    double best_km = infinity;
    Candidate pending[max_pending];
    pending[0] = {root(), 0};
    for (int count = 1; count > 0;) {
        const Candidate next = pending[--count];
        if (next.min_km >= best_km) continue;
        if (next.link.edges == 0) {
            const Node& node = nodes_[next.link.index];
            float min_km[ways];
            int touched[ways];
            for (int way = 0; way < ways; ++way) {
                const float along_km = along.of(node, way), across_km = across.of(node, way);
                min_km[way] =
                    std::sqrt(along_km * along_km + across_km * across_km) - node.radius_km[way];
                touched[way] = region.touches(along_km, across_km, node.radius_km[way]);
            }
            const int first = count;
            for (int way = 0; way < ways; ++way) {
                pending[count] = {node.links[way], min_km[way]};
                count += touched[way] & (min_km[way] < best_km);
            }
            // The nearest child is visited first, since its points rule out most of the others.
            if (count > first) {
                std::iter_swap(
                    pending + count - 1,
                    std::min_element(pending + first, pending + count,
                                     [](auto& a, auto& b) { return a.min_km < b.min_km; }));
            }
            continue;
        }
        if (is_worldwide_ && !frame.faces(points_[next.link.index])) continue;
        visit_edges(next.link, frame, [&](Vec2 a, Vec2 b) {
            if (!region.clip(a, b)) return;
            const Vec2 point = nearest_to_origin(a, b);
            if (point.dot(point) < best_km * best_km) {
                best_km = point.length();
                best = point;
            }
        });
    }
    return best;
}

std::optional<Vec2> Outline::nearest(const Frame& frame) const {
    return nearest_in(frame, WholePlane{});
}

std::optional<Vec2> Outline::nearest(const Frame& frame, const HeadingRange& headings) const {
    return nearest_in(frame, BetweenHeadings{headings});
}

}  // namespace borderfield::geo
