// The kernel's entry points. Compiled once for each SIMD level and precision, as
// BORDERFIELD_KERNEL.
#include "p1546/kernel/checks.hpp"
#include "p1546/kernel/corrections.hpp"
#include "p1546/kernel/curve_field.hpp"
#include "p1546/kernel/terms.hpp"

namespace borderfield::p1546 {
namespace {

void predict(const Plan& plan, Block& block, Workspace& work, Quantity quantity, Real* out) {
    list_upcoming(block);
    add_varying_terms(block, work);
    measure_paths(block, work);
    find_curve_field(block, plan.patches, work);
    find_receiver_correction(block, work);
    correct_paths(block, work, quantity, out);
    if (work.any_short) correct_short_paths(block, work, quantity, out);
}

}  // namespace

const Kernel<Real> BORDERFIELD_KERNEL = {lanes, prepare, predict, find_invalid};

}  // namespace borderfield::p1546
