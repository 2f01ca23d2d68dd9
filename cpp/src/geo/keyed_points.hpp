// Points in space, each with a key and a level, such as carriers with a code and a frequency.
//
// A point matches a query if it has the query's key, and is near enough in space and in level. Each
// key has a k-d tree, in which a box that matches whole is counted without a look at its points. So
// the work does not grow with the number of pairs.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

namespace borderfield::geo {

class KeyedPoints {
public:
    // The three coordinates in km, and then the level.
    using Point = std::array<double, 4>;
    // A distance in km, and a point's number. Of two that are equally near, the first comes first.
    using Match = std::pair<double, std::size_t>;
    struct Query {
        Point point;
        std::int64_t key;
        double reach_km;
    };

    // A point whose key is not from 0 to below `key_count`, or that is not finite, matches nothing.
    KeyedPoints(std::vector<Point> points, std::vector<std::int64_t> keys, std::size_t key_count,
                double level_tolerance);

    std::size_t size() const { return points_.size(); }
    std::size_t key_count() const { return roots_.size(); }
    const Point& point(std::size_t number) const { return points_[number]; }

    // It is meant for few of the points: they leave their tree, and each query looks at them all.
    void set_key(std::size_t number, std::int64_t key);

    // Sets `found` to the nearest matches in order, and at most so many.
    void nearest(const Query& query, std::size_t most, std::vector<Match>& found) const;
    // How many points match, by the keys that they had at first.
    std::size_t count(const Query& query) const;

private:
    // The points of `order_` from `begin` to `end`. A node's first child comes right after it.
    struct Node {
        Point low, high;
        std::size_t begin, end, first_number, second_child;
    };
    static constexpr std::size_t none = SIZE_MAX;

    bool can_match(const Point& point, std::int64_t key) const;
    std::size_t build(std::size_t begin, std::size_t end);
    // The least or the greatest distance to a box; infinity if none or not all of its levels match.
    double least_km(const Point& from, const Point& low, const Point& high) const;
    double most_km(const Point& from, const Node& node) const;
    void offer(const Query& query, std::size_t number, std::size_t most,
               std::vector<Match>& found) const;
    void nearest_in(std::size_t node, const Query& query, std::size_t most,
                    std::vector<Match>& found) const;
    std::size_t count_in(std::size_t node, const Query& query) const;

    std::vector<Point> points_;
    std::vector<std::int64_t> keys_, first_keys_;
    double level_tolerance_;
    std::vector<std::size_t> order_, roots_;
    std::vector<Node> nodes_;
    std::vector<std::vector<std::size_t>> newcomers_by_key_;
};

}  // namespace borderfield::geo
