// The public functions of borderfield/p1546.hpp.
#include <string>

#include "p1546/batch.hpp"
#include "p1546/errors.hpp"

namespace borderfield::p1546 {
namespace {

// The kernel does not include the public header, and so repeats these values of it.
static_assert(Path{}.r2_m == default_r2_m && double(RxArea::sea) == sea_area &&
              double(RxArea::rural) == rural_area && double(RxArea::suburban) == suburban_area);

// The members of a Path or Paths, in the order of in::Input.
template <class AnyPaths, class Convert>
auto in_order(const AnyPaths& p, const Convert& convert) {
    const auto list = [&](const auto&... member) { return std::array{convert(member)...}; };
    return list(p.f_mhz, p.time_pct, p.location_pct, p.erp_kw, p.land_km, p.sea_km, p.sea_type,
                p.terrain_known, p.ha_m, p.heff_m, p.hb_m, p.r1_m, p.h2_m, p.rx_area, p.r2_m,
                p.wa_m, p.tca_deg, p.theta_eff1_deg, p.theta_eff2_deg, p.tx_ground_m,
                p.rx_ground_m);
}

Values values_of(const Path& path) {
    return in_order(path, [](auto value) { return static_cast<double>(value); });
}

template <class Real>
Batch batch_of(const Paths& paths, std::size_t count, Real* out) {
    Batch batch{
        {count}, in_order(paths, [&](const Column& column) { return Operand(column, count); }), {}};
    for (unsigned id = 0; id < in::count; ++id) {
        const std::size_t size = batch.inputs[id].known_size();
        if (size < count) {
            InvalidInput{ranges[id].name, "has " + std::to_string(size) + " values for " +
                                              std::to_string(count) + " paths"}
                .raise(std::nullopt);
        }
    }
    if (count > 0 && !out) InvalidInput{"out", "is null"}.raise(std::nullopt);
    batch.out.first = reinterpret_cast<char*>(out);
    batch.out.is_float = std::is_same_v<Real, float>;
    batch.out.layout.add_axis(count, sizeof(Real));
    return batch;
}

}  // namespace

double field_strength(const Path& path, const Options& options) {
    return predict(values_of(path), Quantity::field_strength, options);
}

double basic_loss(const Path& path, const Options& options) {
    return predict(values_of(path), Quantity::basic_loss, options);
}

void field_strength(const Paths& paths, std::size_t count, double* out, const Options& options) {
    predict(batch_of(paths, count, out), Quantity::field_strength, options);
}

void basic_loss(const Paths& paths, std::size_t count, double* out, const Options& options) {
    predict(batch_of(paths, count, out), Quantity::basic_loss, options);
}

template <class Float, class>
void field_strength(const Paths& paths, std::size_t count, Float* out, const Options& options) {
    predict(batch_of(paths, count, out), Quantity::field_strength, options);
}

template <class Float, class>
void basic_loss(const Paths& paths, std::size_t count, Float* out, const Options& options) {
    predict(batch_of(paths, count, out), Quantity::basic_loss, options);
}

template void field_strength<float>(const Paths&, std::size_t, float*, const Options&);
template void basic_loss<float>(const Paths&, std::size_t, float*, const Options&);

Steps steps(const Path& path) { return steps(values_of(path)); }

}  // namespace borderfield::p1546
