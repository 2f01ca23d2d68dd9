// The envelope of an array's beams. docs/method.md has the formulas.
#include "antenna/array.hpp"

#include <cmath>
#include <stdexcept>

#include "angles.hpp"

namespace borderfield::antenna {
namespace {

constexpr std::size_t nodes_per_lobe = 512;
// A chord between two nodes is under the curve by at most an eighth of the second derivative, which
// is under (2π)² / 6 per lobe squared. Adding this, which is −55 dB, keeps the table above it.
constexpr double chord_error = 6.6 / (8 * nodes_per_lobe * nodes_per_lobe);
constexpr double strips_per_lobe = 256;
constexpr int max_sources = 64;

// The highest value of p · ahead + q · z over beams with z in `down` and the size of `sideways` in
// `across`, where ahead² = 1 − sideways² − z².
double highest_part(double p, double q, Range across, Range down) {
    const double sideways = p >= 0 ? across.min : across.max;
    const double radius2 = 1 - sideways * sideways;
    const double first2 = radius2 - down.min * down.min, last2 = radius2 - down.max * down.max;
    // Part of the strip is off the unit sphere, so its beams may have nothing ahead.
    if (p < 0 && std::min(first2, last2) < 0) return std::max(q * down.min, q * down.max);
    const double first = std::sqrt(std::max(first2, 0.0)), last = std::sqrt(std::max(last2, 0.0));
    if (p > 0 && q * first > p * down.min && q * last < p * down.max)
        return std::sqrt(std::max(radius2, 0.0));
    return std::max(p * first + q * down.min, p * last + q * down.max);
}

// The search for the best strip. Each strip stands for its mirror image too.
class Strips {
public:
    Strips(const LineFactor& rows, const LineFactor& columns, const Steering& steering,
           Range sideways, Range down)
        : rows_(rows), columns_(columns), steering_(steering), sideways_(sideways), down_(down) {
        const double most_level = steering.down.magnitude().min;
        const double widest = steering.max_sin_turn * std::sqrt(1 - most_level * most_level);
        count_ = int(widest * columns.lobes_per_unit() * strips_per_lobe) + 1;
        width_ = widest / count_;
        // A range of directions has slack of its own, so wider strips will do for it. They hold the
        // narrow ones, so the result is still no lower than that for any part of the range.
        const double slack = 0.5 * (sideways.max - sideways.min + down.max - down.min);
        fine_enough_ = int(std::clamp(slack / (width_ + 1e-12), 1.0, double(count_)));
    }

    double best() {
        // Most directions are best served by the strip that they lie in.
        const int own = int(std::min(sideways_.middle() / (width_ + 1e-12), count_ - 1.0));
        best_ = bound(own, own + 1);
        if (best_ < 1) descend(0, count_, bound(0, count_));
        return best_;
    }

private:
    // An upper bound over the strips from `first` to before `end`, or 0 if they cannot be the best.
    double bound(int first, int end) const {
        const Range across{first * width_, end * width_};
        double columns = columns_.highest({sideways_.min - across.max, sideways_.max - across.min});
        if (columns < 1) {
            columns = std::max(columns, columns_.highest({sideways_.min + across.min,
                                                          sideways_.max + across.max}));
        }
        if (columns <= best_) return 0;

        // A steeper beam reaches less far sideways at the widest turn.
        Range steered = steering_.down;
        if (first > 0) {
            const double min_cos = across.min / steering_.max_sin_turn;
            const double steepest = std::sqrt(std::max(1 - min_cos * min_cos, 0.0));
            steered = {std::max(steered.min, -steepest), std::min(steered.max, steepest)};
        }
        const auto [sin, cos] = steering_.tilt;
        const Range beams = sin == 0 ? steered
                                     : Range{-highest_part(sin, -cos, across, steered),
                                             highest_part(-sin, cos, across, steered)};
        return columns * rows_.highest({down_.min - beams.max, down_.max - beams.min});
    }

    void descend(int first, int end, double at_most) {
        if (at_most <= best_) return;
        if (end - first <= fine_enough_) {
            best_ = at_most;
            return;
        }
        const int middle = (first + end) / 2;
        const double inner = bound(first, middle), outer = bound(middle, end);
        if (inner >= outer) descend(first, middle, inner);
        descend(middle, end, outer);
        if (inner < outer) descend(first, middle, inner);
    }

    const LineFactor &rows_, &columns_;
    const Steering& steering_;
    Range sideways_, down_;
    int count_, fine_enough_;
    double width_;
    double best_ = 0;
};

}  // namespace

LineFactor::LineFactor(int count, double spacing_wavelengths)
    : count_(count), spacing_wavelengths_(spacing_wavelengths) {
    if (count < 1 || count > max_sources || !(spacing_wavelengths > 0 && spacing_wavelengths < 100))
        throw std::invalid_argument("an array's size or spacing is out of the search's range");
    const std::size_t period = std::size_t(count) * nodes_per_lobe;
    values_.assign(period / 2 + 2, 1 + chord_error);
    crests_.assign(std::size_t(count) / 2 + 2, 0);
    for (std::size_t node = 1; node < values_.size(); ++node) {
        const double phase = 180 * radians_per_degree * double(node) / double(period);
        const double amplitude = std::sin(count * phase) / (count * std::sin(phase));
        values_[node] = amplitude * amplitude + chord_error;
        std::size_t& crest = crests_[node / nodes_per_lobe];
        if (node % nodes_per_lobe == 0 || values_[node] > values_[crest]) crest = node;
    }
}

double LineFactor::at(double node) const {
    const auto before = std::size_t(int(node));
    return values_[before] + (values_[before + 1] - values_[before]) * (node - double(before));
}

// The factor is even and periodic, and its lobes fall from the main one to half a period. So the
// highest value is at an end of the range, or at the first crest within it.
double LineFactor::highest(Range offset) const {
    const double half_width = 0.5 * (offset.max - offset.min) * spacing_wavelengths_;
    const double middle = std::abs(offset.middle()) * spacing_wavelengths_;
    const double periods = std::abs(middle - double(int(middle + 0.5)));
    if (!(periods > half_width) || count_ == 1) return 1;
    const double nodes_per_period = double(count_) * nodes_per_lobe;
    const double from = std::min(periods - half_width, 0.5) * nodes_per_period;
    const double to = std::min(periods + half_width, 0.5) * nodes_per_period;
    double value = std::max(at(from), at(to));
    const std::size_t lobe = std::size_t(int(from)) / nodes_per_lobe;
    const std::size_t crest = double(crests_[lobe]) >= from ? crests_[lobe] : crests_[lobe + 1];
    if (double(crest) >= from && double(crest) <= to) value = std::max(value, values_[crest]);
    return std::min(value, 1.0);
}

Array::Array(const Design& design)
    : design_(design),
      rows_(design.rows, design.row_spacing_wavelengths),
      columns_(design.columns, design.column_spacing_wavelengths),
      subarray_(design.subarray_elements, design.subarray_spacing_wavelengths),
      subarray_down_(SinCos::of(design.subarray_tilt_deg).sin) {
    const auto [highest_deg, lowest_deg] = design.beam_tilt_deg;
    if (!(-90 <= highest_deg && highest_deg <= lowest_deg && lowest_deg <= 90 &&
          design.max_turn_deg >= 0 && design.max_turn_deg <= 90)) {
        throw std::invalid_argument("an array's steering is out of the search's range");
    }
    upright_ = {{0, 1},
                {SinCos::of(highest_deg).sin, SinCos::of(lowest_deg).sin},
                SinCos::of(design.max_turn_deg).sin};
}

Steering Array::steering(SinCos tilt, double min_beam_tilt_deg) const {
    Steering steering = upright_;
    steering.tilt = tilt;
    if (min_beam_tilt_deg > design_.beam_tilt_deg.min)
        steering.down.min = std::min(SinCos::of(min_beam_tilt_deg).sin, steering.down.max);
    return steering;
}

double Array::best_beam(const Steering& steering, Range sideways, Range down) const {
    if (std::isnan(sideways.middle() + down.middle())) return geo::unknown;
    return Strips(rows_, columns_, steering, sideways, down).best();
}

double Array::gain_db(double min_off_axis_deg, Range down, double best_beam) const {
    const double min_steepness_deg = degrees_per_radian * std::asin(down.magnitude().min);
    const double element_loss_db =
        std::min(beam_loss_db(min_off_axis_deg, design_.h_beamwidth_deg) +
                     std::min(beam_loss_db(min_steepness_deg, design_.v_beamwidth_deg),
                              design_.side_lobe_db),
                 design_.front_to_back_db);
    const double subarray =
        subarray_.highest({down.min - subarray_down_, down.max - subarray_down_});
    return design_.headroom_db - element_loss_db + 10 * std::log10(subarray * best_beam);
}

}  // namespace borderfield::antenna
