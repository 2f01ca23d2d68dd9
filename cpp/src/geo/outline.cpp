#include "geo/outline.hpp"

#include <algorithm>
#include <utility>

namespace borderfield::geo {
namespace {

constexpr std::size_t edges_per_leaf = 8;
constexpr double rounding_km = 1e-9;

struct Bounds {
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

struct WholePlane {
    bool touches(Vec2, double) const { return true; }
    bool clip(Vec2&, Vec2&) const { return true; }
};

struct WedgeRegion {
    Wedge wedge;

    bool touches(Vec2 centre, double radius_km) const {
        return centre.right_of(wedge.left) >= -radius_km &&
               centre.right_of(wedge.right) <= radius_km &&
               centre.dot(wedge.left + wedge.right) >= -2 * radius_km;
    }
    bool clip(Vec2& a, Vec2& b) const {
        return keep_positive(a, b, a.right_of(wedge.left), b.right_of(wedge.left)) &&
               keep_positive(a, b, -a.right_of(wedge.right), -b.right_of(wedge.right));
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

// A few rays, measured along and across their middle, to tell cheaply what they may meet.
class Beam {
public:
    Beam(const Frame& frame, Headings rays) : origin_(frame.origin()), last_(rays.count - 1) {
        const Vec2 sum = rays.first[0] + rays.first[last_];
        const Vec2 middle = sum * (1 / sum.length());
        along_ = frame.lift(middle);
        across_ = frame.lift({middle.north, -middle.east});
        cosine_ = rays.first[last_].dot(middle);
        sine_ = std::abs(rays.first[last_].right_of(middle));
        rays_per_tangent_ = last_ == 0 ? 0 : 0.5 * last_ * cosine_ / sine_;
    }

    bool touches(const Vec3& centre, double radius_km, Range plane_km) const {
        const Vec3 offset = centre - origin_;
        const double along_km = offset.dot(along_), across_km = std::abs(offset.dot(across_));
        return (across_km * cosine_ - std::abs(along_km) * sine_ <= radius_km) &
               (along_km - radius_km <= plane_km.max) &
               (along_km + radius_km >= std::min(plane_km.min * cosine_, plane_km.min));
    }

    // The rays before `surely_left` pass left of the point, and those from `surely_right` right.
    struct Slot {
        int surely_left, surely_right;
    };
    Slot slot(const Vec3& point) const {
        const Vec3 offset = point - origin_;
        const double along_km = offset.dot(along_);
        if (last_ == 0 || along_km < 0.01) return {0, last_ + 1};
        const double rays = offset.dot(across_) / along_km * rays_per_tangent_ + (0.5 * last_ + 1);
        constexpr double slack = 0.02;  // tangents are not quite evenly spaced
        const double held = std::min(std::max(rays, 0.5), last_ + 1.5);
        return {int(held - slack), int(held + slack)};
    }

private:
    Vec3 origin_, along_, across_;
    int last_;
    double cosine_, sine_, rays_per_tangent_;
};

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

    std::vector<Node> leaves;
    for (std::size_t line = 0; line + 1 < offsets.size(); ++line) {
        const std::size_t end = offsets[line + 1];
        for (std::size_t first = offsets[line]; first + 1 < end; first += edges_per_leaf) {
            leaves.push_back(leaf(first, std::min(edges_per_leaf, end - 1 - first)));
        }
    }
    nodes_.reserve(2 * leaves.size());
    if (!leaves.empty()) build(leaves.data(), leaves.data() + leaves.size());
}

Outline::Node Outline::leaf(std::size_t first, std::size_t edges) const {
    Bounds bounds;
    for (std::size_t i = first; i <= first + edges; ++i) bounds.include(points_[i]);
    Node node{bounds.centre(), 0, std::uint32_t(first), std::uint32_t(edges)};
    for (std::size_t i = first; i <= first + edges; ++i) {
        node.radius_km = std::max(node.radius_km, (points_[i] - node.centre).length());
    }
    node.radius_km += 2 * rounding_km;
    return node;
}

void Outline::build(Node* first, Node* last) {
    if (last - first == 1) {
        nodes_.push_back(*first);
        return;
    }
    Bounds bounds;
    for (const Node* node = first; node != last; ++node) bounds.include(node->centre);
    Node branch{bounds.centre(), 0, 0, 0};
    for (const Node* node = first; node != last; ++node) {
        const double reach_km = (node->centre - branch.centre).length() + node->radius_km;
        branch.radius_km = std::max(branch.radius_km, reach_km);
    }
    Node* middle = first + (last - first) / 2;
    std::nth_element(first, middle, last, [axis = bounds.longest_axis()](auto& a, auto& b) {
        return a.centre.*axis < b.centre.*axis;
    });
    const std::size_t index = nodes_.size();
    nodes_.push_back(branch);
    build(first, middle);
    nodes_[index].index = std::uint32_t(nodes_.size());
    build(middle, last);
}

void Outline::add_crossings(const Frame& frame, Headings rays, Range plane_km,
                            std::vector<double>* found) const {
    if (!in_view(frame)) return;
    const Beam beam(frame, rays);
    const auto cross = [&](const Vec3* edge, int first_ray, int end_ray) {
        const Vec2 a = frame.project(edge[0]), b = frame.project(edge[1]);
        for (int ray = first_ray; ray < end_ray; ++ray) {
            // A corner on the ray counts as left of it, for both of its edges alike.
            const Vec2 heading = rays.first[ray];
            const double side_a = a.right_of(heading), side_b = b.right_of(heading);
            if ((side_a > 0) == (side_b > 0)) continue;
            const double at_km = (a + (b - a) * (side_a / (side_a - side_b))).dot(heading);
            if (at_km > plane_km.min && at_km <= plane_km.max) found[ray].push_back(at_km);
        }
    };
    std::uint32_t pending[max_depth];
    int count = 0;
    for (std::uint32_t index = 0;;) {
        const Node& node = nodes_[index];
        if (beam.touches(node.centre, node.radius_km, plane_km)) {
            if (node.edges == 0) {
                pending[count++] = node.index;
                ++index;
                continue;
            }
            const Vec3* edge = &points_[node.index];
            Beam::Slot from = beam.slot(edge[0]);
            for (std::uint32_t left = node.edges; left > 0; --left, ++edge) {
                const Beam::Slot to = beam.slot(edge[1]);
                const int first_ray = std::min(from.surely_left, to.surely_left);
                const int end_ray = std::max(from.surely_right, to.surely_right);
                if (first_ray < end_ray) cross(edge, first_ray, end_ray);
                from = to;
            }
        }
        if (count == 0) return;
        index = pending[--count];
    }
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
    struct Candidate {
        std::uint32_t index;
        double least_km;
    };
    const auto candidate = [&](std::uint32_t index) {
        const Node& node = nodes_[index];
        const Vec2 centre = frame.project(node.centre);
        const bool touches = region.touches(centre, node.radius_km);
        return Candidate{index, touches ? centre.length() - node.radius_km : infinity};
    };
    double best_km = infinity;
    Candidate pending[max_depth];
    int count = 0;
    pending[count++] = candidate(0);
    while (count > 0) {
        const Candidate next = pending[--count];
        if (next.least_km >= best_km) continue;
        const Node& node = nodes_[next.index];
        if (node.edges == 0) {
            const Candidate one = candidate(next.index + 1), other = candidate(node.index);
            const bool one_first = one.least_km < other.least_km;
            pending[count++] = one_first ? other : one;
            pending[count++] = one_first ? one : other;
            continue;
        }
        visit_edges(node, frame, [&](Vec2 a, Vec2 b) {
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

std::optional<Vec2> Outline::nearest(const Frame& frame, const Wedge& wedge) const {
    return nearest_in(frame, WedgeRegion{wedge});
}

}  // namespace borderfield::geo
