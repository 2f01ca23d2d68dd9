// The cases of the ITU's reference program, at every SIMD level and precision. The arguments are
// their CSV file, and the fewest cases that it should hold.
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include "borderfield/p1546.hpp"
#include "expect.hpp"

using namespace borderfield;
using Table = std::map<std::string, std::vector<double>>;

namespace {

constexpr int skipped = 77;

double value_of(const std::string& text) {
    static const std::map<std::string, double> codes = {
        {"", p1546::not_given}, {"cold", 0},     {"warm", 1},  {"sea", 1},
        {"rural", 2},           {"suburban", 3}, {"urban", 4}, {"dense_urban", 5}};
    return codes.count(text) ? codes.at(text) : std::atof(text.c_str());
}

Table read_table(std::istream& file) {
    std::string header;
    std::getline(file, header);
    Table table;
    for (std::string line; std::getline(file, line);) {
        std::istringstream names(header), fields(line + ",");
        for (std::string name, field;
             std::getline(names, name, ',') && std::getline(fields, field, ',');) {
            table[name].push_back(value_of(field));
        }
    }
    return table;
}

double worst_error(const std::vector<double>& found, const std::vector<double>& expected) {
    double worst = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
        worst =
            std::isnan(found[i]) ? HUGE_VAL : std::max(worst, std::fabs(found[i] - expected[i]));
    }
    return worst;
}

}  // namespace

int main(int count, char** arguments) {
    std::ifstream file(count > 2 ? arguments[1] : "");
    if (!file) {
        std::puts("the reference data is absent");
        const char* in_ci = std::getenv("CI");
        return in_ci && std::string(in_ci) == "true" ? 1 : skipped;
    }
    Table t = read_table(file);
    const p1546::Paths paths{
        t["f_mhz"],      t["time_pct"], t["location_pct"],   t["erp_kw"],         t["land_km"],
        t["sea_km"],     t["sea_type"], t["terrain_known"],  t["ha_m"],           t["heff_m"],
        t["hb_m"],       t["r1_m"],     t["h2_m"],           t["rx_area"],        t["r2_m"],
        t["wa_m"],       t["tca_deg"],  t["theta_eff1_deg"], t["theta_eff2_deg"], t["tx_ground_m"],
        t["rx_ground_m"]};
    std::vector<double> field(t["e_dbuvm"].size()), loss(field.size());
    EXPECT(field.size() >= std::stoul(arguments[2]));
    for (SimdLevel level : available_simd_levels()) {
        for (const bool single : {false, true}) {
            p1546::Options options;
            options.simd = level;
            if (single) options.precision = p1546::Precision::single;
            p1546::field_strength(paths, field.size(), field.data(), options);
            p1546::basic_loss(paths, loss.size(), loss.data(), options);
            const double worst =
                std::max(worst_error(field, t["e_dbuvm"]), worst_error(loss, t["lb_db"]));
            std::printf("%s, %s: %zu cases, worst error %.1e dB\n", to_string(level),
                        single ? "single" : "double", field.size(), worst);
            EXPECT(worst <= (single ? 0.01 : 1e-6));
        }
    }
    return failures != 0;
}
