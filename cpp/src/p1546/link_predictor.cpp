// Plans the kernel once for a search's shared inputs, and runs it on blocks of links.
#include "p1546/link_predictor.hpp"

#include <algorithm>
#include <utility>

#include "borderfield/p1546.hpp"
#include "p1546/block.hpp"

namespace borderfield::p1546 {
namespace {

using LinkColumn = double (LinkBlock::*)[LinkBlock::capacity];

constexpr std::pair<in::Input, LinkColumn> link_columns[] = {
    {in::land_km, &LinkBlock::land_km},
    {in::sea_km, &LinkBlock::sea_km},
    {in::ha_m, &LinkBlock::ha_m},
    {in::heff_m, &LinkBlock::heff_m},
    {in::rx_area, &LinkBlock::rx_area},
    {in::tca_deg, &LinkBlock::tca_deg},
    {in::theta_eff1_deg, &LinkBlock::theta_eff1_deg},
    {in::theta_eff2_deg, &LinkBlock::theta_eff2_deg},
    {in::tx_ground_m, &LinkBlock::tx_ground_m},
    {in::rx_ground_m, &LinkBlock::rx_ground_m},
};

static_assert(LinkBlock::capacity <= block_size_for<double> &&
              LinkBlock::capacity % max_lanes<double> == 0);

}  // namespace

struct LinkPredictor::Prepared {
    const Kernel<double>& kernel = kernel_for<double>(simd_level(), LinkBlock::capacity);
    const Kernel<double>& narrow_kernel = kernel_for<double>(simd_level(), few_paths);
    PlanOf<double> plan;

    explicit Prepared(const LinkSetup& setup) {
        double values[in::count];
        std::fill_n(values, in::count, not_given);
        values[in::f_mhz] = setup.f_mhz;
        values[in::time_pct] = setup.time_pct;
        values[in::location_pct] = setup.location_pct;
        values[in::h2_m] = setup.h2_m;
        values[in::wa_m] = setup.wa_m;
        values[in::terrain_known] = setup.terrain_known;
        std::uint64_t varying = 0;
        for (const auto& column : link_columns) varying |= std::uint64_t{1} << column.first;
        make_plan(kernel, values, varying, plan);
    }
};

LinkPredictor::LinkPredictor(const LinkSetup& setup)
    : prepared_(std::make_unique<const Prepared>(setup)) {}

LinkPredictor::~LinkPredictor() = default;

void LinkPredictor::predict(LinkBlock& links) const {
    if (links.count == 0) return;
    const Kernel<double>& kernel =
        links.count > few_paths ? prepared_->kernel : prepared_->narrow_kernel;
    BlockOf<double> block = prepared_->plan.block;
    block.count = links.count;
    const std::size_t spare = (0 - links.count) & (kernel.lanes - 1);
    for (const auto& [input, column] : link_columns) {
        double* values = links.*column;
        std::fill_n(values + links.count, spare, values[links.count - 1]);
        block.values[input] = values;
    }
    WorkspaceOf<double> workspace;
    kernel.predict(prepared_->plan, block, workspace, Quantity::field_strength, links.field_dbuvm);
}

}  // namespace borderfield::p1546
