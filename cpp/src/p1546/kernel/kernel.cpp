// The kernel's entry points. Compiled once for each SIMD level, as BORDERFIELD_KERNEL.
#include "p1546/kernel/corrections.hpp"
#include "p1546/kernel/curve_field.hpp"
#include "p1546/kernel/terms.hpp"

namespace borderfield::p1546 {
namespace {

std::size_t find_invalid(const Plan& plan, const Block& block, std::uint8_t* paths) {
    const Columns columns(plan, block);
    unsigned varying[in::count];
    unsigned varying_count = 0;
    for (unsigned id = 0; id < in::count; ++id) {
        if (columns.varies(id)) varying[varying_count++] = id;
    }
    const Selection invalid(columns, [&](Run at) BORDERFIELD_LAMBDA {
        const Vec length_km = path_length_km(at);
        Mask broken = length_out_of_range(length_km) || lacks_mast_height(at, length_km) ||
                      lacks_any_height(at, length_km) || too_low_at_sea(at) || lacks_area_width(at);
        for (unsigned k = 0; k < varying_count; ++k) {
            broken = broken || out_of_range(ranges[varying[k]], at(columns.values[varying[k]]));
        }
        return broken;
    });
    if (invalid.count > 0) std::memcpy(paths, invalid.paths, invalid.count);
    return invalid.count;
}

void predict(const Plan& plan, const Block& block, Workspace& work, Quantity quantity,
             double* out) {
    Columns columns(plan, block);
    add_varying_terms(plan, columns, work);
    const Needs needs = measure_paths(columns, work);
    find_curve_field(columns, needs, plan.cells, work);
    correct_field(columns, needs.short_path, work);
    for_all(columns, [&](Run at) BORDERFIELD_LAMBDA {
        const Vec field =
            smaller(at(work.corrected_dbuvm) + at(term::location_db), at(work.max_dbuvm));
        at.put(out, quantity == Quantity::basic_loss ? basic_loss_db(field, at(term::log2_f))
                                                     : field + at(term::power_db));
    });
}

}  // namespace

const Kernel BORDERFIELD_KERNEL = {lanes, prepare, find_invalid, predict};

}  // namespace borderfield::p1546
