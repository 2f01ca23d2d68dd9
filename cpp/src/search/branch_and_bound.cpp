// The search's main loop: which box comes next, how it is cut, and when its points are evaluated.
#include "search/branch_and_bound.hpp"

#include <algorithm>

namespace borderfield::search {
namespace {

// The next four constants change the speed, but never an exact value. A box of one ray is evaluated
// once it has no more points than this.
constexpr double points_per_stretch = 6;
constexpr double points_per_stretch_on_terrain = 24;
// A box of several rays is cut in distance while its length exceeds both this many times its width
// and this share of its distance. After that its wedge is split.
constexpr double max_aspect_ratio = 1.5;
constexpr double min_length_share = 0.25;

// With Ground::anything the result is only a bound. That of a short box under 3° wide is tight
// enough, so the search ends there.
bool is_settled(const Box& box) {
    return box.wedge->half_width_rad < 1.5 * radians_per_degree &&
           box.distance_km.max < (1 + min_length_share) * box.distance_km.min;
}

bool by_bound(const Box& a, const Box& b) { return a.bound_dbuvm < b.bound_dbuvm; }

}  // namespace

Peak BranchAndBound::find(Mast& mast, Subject& subject, std::size_t zone, Goal goal) {
    site_ = &mast.site;
    wedges_ = &mast.wedges;
    subject_ = &subject;
    zone_ = zone;
    goal_ = goal;
    ruled_out_dbuvm_ = -geo::infinity;
    heap_.clear();

    Wedge& circle = wedges_->whole_circle();
    offer({&circle, every_distance_km});
    // The nearest point of a zone's edge may lie between two rays, where no narrower box covers it.
    // So it is evaluated here, unless the whole circle is already ruled out.
    for (std::size_t inner = zone; inner < zone_count && !heap_.empty(); ++inner) {
        wedges_->nearest_km(circle, inner);
        if (circle.nearest[inner]) measure_nearest(inner, heap_.front());
    }

    while (!heap_.empty()) {
        if (subject.peak().dbuvm > goal.enough_dbuvm) return subject.peak();
        std::pop_heap(heap_.begin(), heap_.end(), by_bound);
        const Box box = heap_.back();
        heap_.pop_back();
        if (is_beaten(box)) break;
        if (site_->scene.ground == Ground::anything && is_settled(box))
            return as_bound(box.bound_dbuvm);
        open(box);
    }
    if (subject.peak().dbuvm >= goal.floor_dbuvm) return subject.peak();
    return as_bound(std::max(subject.peak().dbuvm, ruled_out_dbuvm_));
}

// What is known of the whole circle holds for its nearest point too, and often rules that out.
void BranchAndBound::measure_nearest(std::size_t zone, const Box& circle) {
    const geo::Vec2 point = *circle.wedge->nearest[zone];
    const double distance_km = std::max(site_->frame.ground_km(point.length()), shortest_path_km);
    // An inner zone may be out of reach.
    if (distance_km < circle.distance_km.min || distance_km >= circle.distance_km.max) return;
    Ray& ray = wedges_->ray_to_nearest(zone);
    Box box = circle;
    box.distance_km = geo::Range::of(distance_km);
    const double bound_dbuvm = subject_->bound_toward_dbuvm(box, ray.azimuth_deg());
    if (bound_dbuvm < to_beat_dbuvm()) return rule_out(bound_dbuvm);
    receivers_.emplace_back(distance_km);
    measure(ray, circle);
}

void BranchAndBound::measure(Ray& ray, const Box& box) {
    if (receivers_.empty()) return;
    rule_out(subject_->measure(ray, receivers_, &box, to_beat_dbuvm()));
    receivers_.clear();
}

// Allowing for `tie_db` saves opening all the boxes that have the best point's field as their
// bound.
bool BranchAndBound::is_beaten(const Box& box) const {
    const double level_dbuvm = subject_->level_dbuvm();
    if (level_dbuvm < goal_.floor_dbuvm) return box.bound_dbuvm < goal_.floor_dbuvm;
    return box.bound_dbuvm < level_dbuvm + (subject_->has_ties() ? tie_db : 0);
}

// Moves the box's near end out to where the zone may begin. Returns false if that leaves nothing.
bool BranchAndBound::clip_to_zone(Box& box) {
    double enters_km = geo::infinity;
    if (Ray* ray = box.wedge->ray) {
        for (const geo::Range span : ray->spans(wedges_->zones(), zone_)) {
            if (span.max < box.distance_km.min) continue;
            enters_km = span.min;
            break;
        }
    } else {
        enters_km = wedges_->nearest_km(*box.wedge, zone_);
    }
    box.distance_km.min = std::max(box.distance_km.min, enters_km);
    return box.distance_km.min < box.distance_km.max;
}

// Bounds a new box, and queues it unless it is ruled out.
void BranchAndBound::offer(Box box) {
    if (!clip_to_zone(box)) return;
    subject_->tighten(box, to_beat_dbuvm());
    if (is_beaten(box)) return rule_out(box.bound_dbuvm);
    heap_.push_back(box);
    std::push_heap(heap_.begin(), heap_.end(), by_bound);
}

// Evaluates a box if it is a short stretch of one ray, and otherwise offers its parts.
void BranchAndBound::open(const Box& box) {
    const auto [near_km, far_km] = box.distance_km;
    const bool screens = site_->terrain && near_km > own_profile_km;
    const bool is_short = site_->lattice.count(box.distance_km) <=
                          (screens ? points_per_stretch_on_terrain : points_per_stretch);
    Wedge& wedge = *box.wedge;
    if (wedge.ray && is_short) return screens ? screen_on_terrain(box) : evaluate(box);

    const double length_share =
        wedge.ray ? 0 : std::max(max_aspect_ratio * 2 * wedge.half_width_rad, min_length_share);
    if (!is_short && far_km > near_km * (1 + length_share)) {
        const double cut_km = std::sqrt(near_km * far_km);
        Box part = box;
        for (const geo::Range half_km : {geo::Range{near_km, cut_km}, geo::Range{cut_km, far_km}}) {
            part.distance_km = half_km;
            offer(part);
        }
        return;
    }
    for (Wedge* narrower : wedges_->split(wedge)) {
        Box part = box;
        part.wedge = narrower;
        offer(part);
    }
}

void BranchAndBound::evaluate(const Box& box) {
    Ray& ray = *box.wedge->ray;
    ray.find_points(wedges_->zones(), zone_, box.distance_km, points_km_);
    for (const double km : points_km_) receivers_.emplace_back(km);
    measure(ray, box);
}

// Evaluates a stretch of one ray on terrain, where most receivers lie behind rising ground. The
// bound is inverted into the horizon angle that rules a point out, so most horizons are followed
// for only a few samples.
void BranchAndBound::screen_on_terrain(const Box& box) {
    Ray& ray = *box.wedge->ray;
    const double h2_m = site_->scene.receiver_height_m;

    ray.find_points(wedges_->zones(), zone_, box.distance_km, points_km_);
    if (points_km_.empty()) return;
    ray_points_.clear();
    for (const double km : points_km_) ray_points_.push_back(ray.ground.point(km));
    const double level_dbuvm = to_beat_dbuvm();
    const Screen screen = subject_->screen(box, ray_points_, level_dbuvm);
    if (screen.bound_dbuvm < level_dbuvm) return rule_out(screen.bound_dbuvm);
    const double blocking_m_per_km = screen.blocking_deg < 90
                                         ? 1000 * std::tan(screen.blocking_deg * radians_per_degree)
                                         : geo::infinity;

    for (const RayPoint& point : ray_points_) {
        // A receiver at sea gets no clearance correction, so the blocking angle does not apply to
        // it.
        const bool at_sea = screen.may_end_at_sea && ray.coast.at_sea(point.distance_km);
        const double enough_m_per_km = at_sea ? geo::infinity : blocking_m_per_km;
        Horizon behind;
        if (!std::isnan(point.ground_m)) {
            behind = ray.ground.receiver_horizon(point, point.ground_m + h2_m, enough_m_per_km);
        }
        if (behind.slope_m_per_km > enough_m_per_km) {
            rule_out(std::nextafter(level_dbuvm, -geo::infinity));
        } else {
            receivers_.emplace_back(point, behind);
        }
    }
    measure(ray, box);
}

}  // namespace borderfield::search
