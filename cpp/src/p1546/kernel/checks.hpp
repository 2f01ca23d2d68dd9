// Finds the paths that break a rule of inputs.hpp. Cheap tests show most blocks to be valid as a
// whole, so single paths are rarely tested.
#pragma once

#include "p1546/kernel/lanes.hpp"

namespace borderfield::p1546 {
namespace {

// Tracks the extremes of `main_inputs` while the kernel reads them anyway. Only if these look wrong
// are the inputs tested against their own ranges.
class Screen {
public:
    template <class... Ids>
    void not_huge(Run at, Ids... ids) {
        ((largest_ = max_given(fabs(at(ids)), largest_)), ...);
    }
    void not_negative(Vec x) { smallest_ = min_given(x, smallest_); }
    bool suspects() const { return any(largest_ > Limits<Real>::largest || smallest_ < 0.0); }

private:
    Vec largest_ = 0.0;
    Vec smallest_ = 0.0;
};

bool all_within_range(const Block& block, unsigned id) {
    const Range& range = ranges_for<Real>[id];
    const Real* values = block.values[id];
    Vec smallest = range.low;
    Vec largest = range.high;
    Vec fraction = 0.0;
    const auto scan = [&](const auto& also) {
        for_all(block, [&](Run at) {
            const Vec x = at(values);
            smallest = min_given(x, smallest);
            largest = max_given(x, largest);
            also(x);
        });
    };
    if (range.kind == Kind::optional) scan([](Vec) {});
    if (range.kind == Kind::required) scan([&](Vec x) { fraction = mul_add(x, 0.0, fraction); });
    if (range.kind == Kind::code) {
        scan([&](Vec x) { fraction = max_given(fabs(x - rounded(x)), fraction); });
    }
    // A missing value that is required has turned `fraction` to NaN.
    return !any(smallest < range.low || largest > range.high || !(fraction == 0.0));
}

BORDERFIELD_STAGE std::size_t find_invalid(const Block& block, const Workspace& work,
                                           PathIndex* paths) {
    unsigned suspects[in::count];
    unsigned suspect_count = 0;
    for (unsigned id = 0; id < in::count; ++id) {
        const bool cleared = (main_inputs & set_of(id)) && !work.any_suspect;
        if (varies(block, id) && !cleared && !all_within_range(block, id)) {
            suspects[suspect_count++] = id;
        }
    }
    const bool may_conflict =
        work.any_low || work.any_short || work.any_suspect ||
        (may_hold(block, in::rx_area, [](Real area) { return area == sea_area; }) &&
         may_hold(block, in::h2_m, [](Real h2) { return h2 < lowest_sea_h2_m; })) ||
        may_hold(block, in::location_pct, [](Real q) { return q < 50 || q > 50; });
    if (suspect_count == 0 && !may_conflict) return 0;

    const Selection invalid(block, [&](Run at) {
        const Vec length_km = at(work.length_km);
        Mask broken = length_out_of_range(length_km) || lacks_mast_height(at, length_km) ||
                      lacks_any_height(at, length_km) || too_low_at_sea(at) || lacks_area_width(at);
        for (unsigned k = 0; k < suspect_count; ++k) {
            broken = broken || out_of_range(ranges_for<Real>[suspects[k]], at(suspects[k]));
        }
        return broken;
    });
    std::memcpy(paths, invalid.paths, invalid.count * sizeof(PathIndex));
    return invalid.count;
}

}  // namespace
}  // namespace borderfield::p1546
