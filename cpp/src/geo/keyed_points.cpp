// Builds and searches the k-d trees of keyed points.
#include "geo/keyed_points.hpp"

#include <algorithm>
#include <cmath>

#include "geo/range.hpp"

namespace borderfield::geo {
namespace {

constexpr std::size_t level_axis = 3;
constexpr std::size_t points_per_leaf = 8;

}  // namespace

KeyedPoints::KeyedPoints(std::vector<Point> points, std::vector<std::int64_t> keys,
                         std::size_t key_count, double level_tolerance)
    : points_(std::move(points)),
      keys_(keys),
      first_keys_(std::move(keys)),
      level_tolerance_(level_tolerance),
      roots_(key_count, none),
      newcomers_by_key_(key_count) {
    for (std::size_t number = 0; number < size(); ++number) {
        if (can_match(points_[number], keys_[number])) order_.push_back(number);
    }
    std::sort(order_.begin(), order_.end(), [&](auto a, auto b) { return keys_[a] < keys_[b]; });
    for (std::size_t begin = 0, end = 0; begin < order_.size(); begin = end) {
        const std::int64_t key = keys_[order_[begin]];
        while (end < order_.size() && keys_[order_[end]] == key) ++end;
        roots_[std::size_t(key)] = build(begin, end);
    }
}

bool KeyedPoints::can_match(const Point& point, std::int64_t key) const {
    return key >= 0 && std::size_t(key) < key_count() &&
           std::isfinite(point[0] + point[1] + point[2] + point[3]);
}

std::size_t KeyedPoints::build(std::size_t begin, std::size_t end) {
    Node node{points_[order_[begin]], points_[order_[begin]], begin, end, none, none};
    for (std::size_t i = begin; i < end; ++i) {
        node.first_number = std::min(node.first_number, order_[i]);
        for (std::size_t axis = 0; axis <= level_axis; ++axis) {
            node.low[axis] = std::min(node.low[axis], points_[order_[i]][axis]);
            node.high[axis] = std::max(node.high[axis], points_[order_[i]][axis]);
        }
    }
    const std::size_t index = nodes_.size();
    nodes_.push_back(node);
    if (end - begin <= points_per_leaf) return index;

    // Levels that cannot all match one another are parted first, and then the longest side.
    const auto side = [&](std::size_t axis) { return node.high[axis] - node.low[axis]; };
    std::size_t axis = side(0) > side(1) ? 0 : 1;
    if (side(2) > side(axis)) axis = 2;
    if (side(level_axis) > level_tolerance_) axis = level_axis;
    const std::size_t middle = (begin + end) / 2;
    const auto at = [&](std::size_t i) { return order_.begin() + std::ptrdiff_t(i); };
    std::nth_element(at(begin), at(middle), at(end), [&](auto a, auto b) {
        return Match{points_[a][axis], a} < Match{points_[b][axis], b};
    });
    build(begin, middle);
    const std::size_t second_child = build(middle, end);
    nodes_[index].second_child = second_child;
    return index;
}

void KeyedPoints::set_key(std::size_t number, std::int64_t key) {
    const auto is_newcomer = [&] {
        return keys_[number] != first_keys_[number] && can_match(points_[number], keys_[number]);
    };
    if (is_newcomer()) {
        auto& others = newcomers_by_key_[std::size_t(keys_[number])];
        others.erase(std::find(others.begin(), others.end(), number));
    }
    keys_[number] = key;
    if (is_newcomer()) newcomers_by_key_[std::size_t(key)].push_back(number);
}

double KeyedPoints::least_km(const Point& from, const Point& low, const Point& high) const {
    const auto gap = [&](std::size_t axis) {
        return std::max({low[axis] - from[axis], from[axis] - high[axis], 0.0});
    };
    if (gap(level_axis) > level_tolerance_) return infinity;
    return std::sqrt(gap(0) * gap(0) + gap(1) * gap(1) + gap(2) * gap(2));
}

double KeyedPoints::most_km(const Point& from, const Node& node) const {
    const auto span = [&](std::size_t axis) {
        return std::max(from[axis] - node.low[axis], node.high[axis] - from[axis]);
    };
    if (span(level_axis) > level_tolerance_) return infinity;
    return std::sqrt(span(0) * span(0) + span(1) * span(1) + span(2) * span(2));
}

void KeyedPoints::offer(const Query& query, std::size_t number, std::size_t most,
                        std::vector<Match>& found) const {
    const Match match{least_km(query.point, points_[number], points_[number]), number};
    if (keys_[number] != query.key || match.first > query.reach_km) return;
    found.insert(std::upper_bound(found.begin(), found.end(), match), match);
    if (found.size() > most) found.pop_back();
}

void KeyedPoints::nearest_in(std::size_t index, const Query& query, std::size_t most,
                             std::vector<Match>& found) const {
    const Node& node = nodes_[index];
    if (node.second_child == none) {
        for (std::size_t i = node.begin; i < node.end; ++i) offer(query, order_[i], most, found);
        return;
    }
    // The best match that each child could hold.
    const auto promise = [&](std::size_t child) {
        const Node& box = nodes_[child];
        return std::pair{Match{least_km(query.point, box.low, box.high), box.first_number}, child};
    };
    std::array children{promise(index + 1), promise(node.second_child)};
    if (children[1] < children[0]) std::swap(children[0], children[1]);
    for (const auto& [best, child] : children) {
        if (best.first <= query.reach_km && (found.size() < most || best < found.back()))
            nearest_in(child, query, most, found);
    }
}

void KeyedPoints::nearest(const Query& query, std::size_t most, std::vector<Match>& found) const {
    found.clear();
    if (most == 0 || !can_match(query.point, query.key)) return;
    const auto key = std::size_t(query.key);
    for (const std::size_t number : newcomers_by_key_[key]) offer(query, number, most, found);
    if (roots_[key] != none) nearest_in(roots_[key], query, most, found);
}

std::size_t KeyedPoints::count_in(std::size_t index, const Query& query) const {
    const Node& node = nodes_[index];
    if (least_km(query.point, node.low, node.high) > query.reach_km) return 0;
    if (most_km(query.point, node) <= query.reach_km) return node.end - node.begin;
    if (node.second_child != none)
        return count_in(index + 1, query) + count_in(node.second_child, query);
    std::size_t matches = 0;
    for (std::size_t i = node.begin; i < node.end; ++i)
        matches += least_km(query.point, points_[order_[i]], points_[order_[i]]) <= query.reach_km;
    return matches;
}

std::size_t KeyedPoints::count(const Query& query) const {
    if (!can_match(query.point, query.key)) return 0;
    const std::size_t root = roots_[std::size_t(query.key)];
    return root == none ? 0 : count_in(root, query);
}

}  // namespace borderfield::geo
