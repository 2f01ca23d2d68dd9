// A cut is linear between its points, so its smallest loss is at one of them or at an end.
#include "antenna/pattern.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace borderfield::antenna {

Cut::Cut(const std::vector<double>& angles_deg, const std::vector<double>& losses_db,
         geo::Range peak_deg) {
    const auto bad_order = [](double a, double b) { return !(a < b); };
    if (angles_deg.empty() || angles_deg.size() != losses_db.size() ||
        !(angles_deg.front() >= 0 && angles_deg.back() < 360) ||
        std::adjacent_find(angles_deg.begin(), angles_deg.end(), bad_order) != angles_deg.end()) {
        throw std::invalid_argument("the angles of an antenna cut must ascend from 0° to 360°");
    }
    for (int turn = -1; turn <= 2; ++turn) {
        for (const double angle_deg : angles_deg) angles_deg_.push_back(angle_deg + 360 * turn);
        losses_db_.insert(losses_db_.end(), losses_db.begin(), losses_db.end());
    }
    angles_deg_.push_back(angles_deg.front() + 1080);
    losses_db_.push_back(losses_db.front());
    std::uint32_t next = 0;
    for (std::size_t degree = 0; degree < next_by_degree_.size(); ++degree) {
        while (angles_deg_[next] <= double(degree)) ++next;
        next_by_degree_[degree] = next;
    }
    find_block_minima();
    const double peak_loss_db = min_loss_db(peak_deg);
    for (double& loss_db : losses_db_) loss_db = std::max(loss_db - peak_loss_db, 0.0);
    find_block_minima();
}

void Cut::find_block_minima() {
    block_min_db_.assign(losses_db_.size() / block + 1, geo::infinity);
    for (std::size_t i = 0; i < losses_db_.size(); ++i)
        block_min_db_[i / block] = std::min(block_min_db_[i / block], losses_db_[i]);
}

std::size_t Cut::next_point(double angle_deg) const {
    std::size_t next = next_by_degree_[std::size_t(angle_deg)];
    while (angles_deg_[next] <= angle_deg) ++next;
    return next;
}

double Cut::loss_db(std::size_t next, double angle_deg) const {
    const double share =
        (angle_deg - angles_deg_[next - 1]) / (angles_deg_[next] - angles_deg_[next - 1]);
    return losses_db_[next - 1] + (losses_db_[next] - losses_db_[next - 1]) * share;
}

double Cut::min_loss_db(geo::Range angle_deg) const {
    if (std::isnan(angle_deg.min + angle_deg.max)) return geo::unknown;
    const double from_deg = angle_deg.min - 360 * std::floor(angle_deg.min / 360);
    std::size_t next = next_point(from_deg);
    double min_db = loss_db(next, from_deg);
    if (angle_deg.max <= angle_deg.min) return min_db;

    const double to_deg = from_deg + std::min(angle_deg.max - angle_deg.min, 360.0);
    const std::size_t end = next_point(to_deg);
    while (next < end) {
        const bool is_whole_block = next % block == 0 && next + block <= end;
        min_db = std::min(min_db, is_whole_block ? block_min_db_[next / block] : losses_db_[next]);
        next += is_whole_block ? block : 1;
    }
    return std::min(min_db, loss_db(end, to_deg));
}

}  // namespace borderfield::antenna
