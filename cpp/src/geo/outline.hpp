// A border or a shore: lines, or the rings of an area.
//
// The search asks where rays cross an outline, and which of its points is nearest to a site. An
// outline has many edges, so they are kept in a tree of enclosing spheres, and a query skips each
// sphere that it cannot touch. The spheres are earth-centred, so one tree serves every site.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "geo/frame.hpp"
#include "geo/range.hpp"

namespace borderfield::geo {

// The headings from `left` clockwise to `right`, less than 180° apart.
struct HeadingRange {
    Vec2 left;
    Vec2 right;

    bool holds(Vec2 point) const { return point.right_of(left) >= 0 && point.right_of(right) <= 0; }
};

// The headings of neighbouring rays: evenly spaced, clockwise, and at most 4° from first to last.
struct Headings {
    const Vec2* first;
    int count;
};

// One edge of an outline, in a site's plane.
struct Edge {
    Vec2 from, to;

    // How far along the line of this heading the edge crosses it, or NaN if it does not. A corner
    // on the line counts as left of it for both of its edges, so that a crossing there is counted
    // once.
    double crossing_km(Vec2 heading) const {
        const double from_side = from.right_of(heading), to_side = to.right_of(heading);
        if ((from_side > 0) == (to_side > 0)) return unknown;
        return (from + (to - from) * (from_side / (from_side - to_side))).dot(heading);
    }
};

// The edges of an outline in their tree. It does not change, so threads can share it.
class Outline {
public:
    Outline() = default;
    // Line i is points[offsets[i]] to points[offsets[i + 1] - 1]. Rings come closed, and the area
    // is where a ray crosses them an odd number of times.
    Outline(const std::vector<LatLon>& points, const std::vector<std::size_t>& offsets);

    bool empty() const { return nodes_.empty(); }
    Vec3 centre() const { return centre_; }
    // Whether it spans so much of the earth that some of its points cannot see all the others.
    // Such an outline can only be asked about finite distances, and `contains` does not hold.
    bool is_worldwide() const { return is_worldwide_; }

    // Appends to found[i], unsorted, the plane distances in (plane_km.min, plane_km.max] at which
    // ray i crosses an edge. They do not depend on which rays it is traced with.
    void add_crossings(const Frame& frame, Headings rays, Range plane_km,
                       std::vector<double>* found) const;

    // Sets `edges` to some that include all that a ray between these headings crosses in the range.
    void find_edges(const Frame& frame, const HeadingRange& headings, Range plane_km,
                    std::vector<Edge>& edges) const;

    // Whether the frame's site lies in the area.
    bool contains(const Frame& frame) const;

    // The outline's nearest point to the frame's site, in the site's plane: in any direction, or
    // between two headings.
    std::optional<Vec2> nearest(const Frame& frame) const;
    std::optional<Vec2> nearest(const Frame& frame, const HeadingRange& headings) const;

    // Calls visit(a, b) with the two ends of every edge, projected onto the frame's plane.
    template <class Visit>
    void for_each_edge(const Frame& frame, Visit&& visit) const {
        for (const Node& node : nodes_) {
            for (const Link link : node.links) visit_edges(link, frame, visit);
        }
    }

private:
    // A child in the tree. A leaf holds `edges` edges from point `index` on. A link with no edges
    // leads to node `index`.
    struct Link {
        std::uint32_t index;
        std::uint32_t edges;
    };
    // A sphere that encloses all the edges under `link`.
    struct Sphere {
        Vec3 centre;
        double radius_km;
        Link link;
    };
    // The number of children of a node.
    static constexpr int ways = 8;
    // The spheres of a node's children, side by side so that they are tested as vectors. They are
    // measured from `centre_`, and widened by more than a float's rounding error.
    struct Node {
        float x[ways], y[ways], z[ways], radius_km[ways];
        Link links[ways];
    };
    static constexpr int max_pending = 16 * ways;

    template <class Visit>
    void visit_edges(Link link, const Frame& frame, Visit&& visit) const {
        if (link.edges == 0) return;
        Vec2 from = frame.project(points_[link.index]);
        for (std::uint32_t edge = 1; edge <= link.edges; ++edge) {
            const Vec2 to = frame.project(points_[link.index + edge]);
            visit(from, to);
            from = to;
        }
    }

    bool in_view(const Frame& frame) const {
        return is_worldwide_ || (!empty() && frame.faces(centre()));
    }
    Link root() const { return {std::uint32_t(nodes_.size() - 1), 0}; }
    Sphere leaf(std::size_t first, std::size_t edges) const;
    Sphere build(Sphere* first, Sphere* last);
    // Calls visit(link) for each leaf that may have a point in the region and the range.
    template <class Region, class Visit>
    void visit_leaves(const Frame& frame, const Region& region, Range plane_km, Visit visit) const;
    template <class Region>
    std::optional<Vec2> nearest_in(const Frame& frame, const Region& region) const;

    std::vector<Vec3> points_;
    Vec3 centre_{};
    bool is_worldwide_ = false;
    std::vector<Node> nodes_;  // the root is last
};

}  // namespace borderfield::geo
