// Recommendation ITU-R P.1546-6: field strength and basic transmission loss, for one path or many.
// Every function may be called from any number of threads at once.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "borderfield/column.hpp"
#include "borderfield/simd.hpp"

namespace borderfield::p1546 {

enum class RxArea : std::uint8_t { sea = 1, rural, suburban, urban, dense_urban };
enum class SeaType : std::uint8_t { cold, warm };

// An input left at this value takes its default, or else the step that needs it is skipped.
inline constexpr double not_given = std::numeric_limits<double>::quiet_NaN();

template <class Number, class Sea, class Flag, class Area>
struct BasicPaths {
    Number f_mhz = not_given;     // required: 30 to 4000
    Number time_pct = not_given;  // required: 1 to 50
    Number location_pct = 50.0;   // 1 to 99
    Number erp_kw = 1.0;
    Number land_km = 0.0;  // with sea_km: above 0 and at most 1000
    Number sea_km = 0.0;
    Sea sea_type = SeaType::cold;
    Flag terrain_known = false;  // the heights come from a terrain profile
    Number ha_m = not_given;     // transmitting antenna above ground; needed under 1 km
    Number heff_m = not_given;   // above the mean ground at 3-15 km; ha_m if not given
    Number hb_m = not_given;     // above the mean ground from 0.2 d to d; heff_m if not given
    Number r1_m = not_given;     // clutter height at the transmitter
    Number h2_m = not_given;     // required: receiving antenna, from 1 (3 at sea) to under 3000
    Area rx_area = RxArea::rural;
    Number r2_m = 10.0;                 // clutter height at the receiver
    Number wa_m = not_given;            // needed when terrain_known and location_pct is not 50
    Number tca_deg = not_given;         // terrain clearance angle at the receiver
    Number theta_eff1_deg = not_given;  // the two horizon angles, for troposcatter
    Number theta_eff2_deg = not_given;
    Number tx_ground_m = not_given;  // ground above sea level at the two ends
    Number rx_ground_m = not_given;
};

// One path.
using Path = BasicPaths<double, SeaType, bool, RxArea>;

// A batch: each input is one value for all paths, or a view of one value for each.
using Paths = BasicPaths<Column, Column, Column, Column>;

// An input is missing or out of range.
class InputError : public std::invalid_argument {
public:
    InputError(const std::string& message, const char* argument, std::optional<std::size_t> index)
        : std::invalid_argument(message), argument_(argument), index_(index) {}

    const char* argument() const noexcept { return argument_; }
    // The first invalid path; empty if the error is in a value that all paths share.
    std::optional<std::size_t> index() const noexcept { return index_; }

private:
    const char* argument_;
    std::optional<std::size_t> index_;
};

enum class OnError { raise, nan };

// The arithmetic of a prediction, whatever the types of its inputs and results. Single precision is
// up to twice as fast on float inputs, and within 0.01 dB of double.
enum class Precision { double_, single };

struct Options {
    unsigned threads = 0;  // 0: every core that the process may use; 1: start no thread
    OnError errors = OnError::raise;
    std::optional<SimdLevel> simd = std::nullopt;  // simd_level() if empty
    Precision precision = Precision::double_;
};

// The field strength in dB(uV/m), for the path's e.r.p.
double field_strength(const Path& path, const Options& options = {});
// The basic transmission loss in dB.
double basic_loss(const Path& path, const Options& options = {});

// These write `count` results to `out`. After an InputError, some of them may be unwritten.
void field_strength(const Paths& paths, std::size_t count, double* out,
                    const Options& options = {});
void basic_loss(const Paths& paths, std::size_t count, double* out, const Options& options = {});

// The same for `float* out`. They are templates only so that a null `out` is not ambiguous.
template <class Float, class = std::enable_if_t<std::is_same_v<Float, float>>>
void field_strength(const Paths& paths, std::size_t count, Float* out, const Options& options = {});
template <class Float, class = std::enable_if_t<std::is_same_v<Float, float>>>
void basic_loss(const Paths& paths, std::size_t count, Float* out, const Options& options = {});

// The intermediate values of one prediction, in order. Fields are for 1 kW e.r.p., but for
// `e_dbuvm`. A step that does not apply is NaN.
struct Steps {
    double distance_km;
    double h1_m;
    double max_dbuvm;
    double land_dbuvm;
    double sea_dbuvm;
    double curves_dbuvm;
    double clearance_db;
    double scatter_angle_deg;
    double troposcatter_dbuvm;
    double rx_clutter_height_m;
    double rx_height_db;
    double tx_clutter_db;
    double slope_db;
    double short_path_dbuvm;
    double location_db;
    double e_1kw_dbuvm;
    double e_dbuvm;
    double lb_db;
};

Steps steps(const Path& path);

}  // namespace borderfield::p1546
