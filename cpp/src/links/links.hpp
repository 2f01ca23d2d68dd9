// The inputs of P.1546 for many paths between places, from the same rays as the search uses.
//
// The method looks only at the 15 km nearest the transmitter and the 16 km nearest the receiver, so
// the ground between them is never read. The time goes to fetching pixels from memory, and so the
// links are worked in an order that keeps neighbours together.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "borderfield/links.hpp"
#include "p1546/operand.hpp"
#include "parallel.hpp"
#include "search/scene.hpp"

namespace borderfield::linking {

// The inputs of a batch are in the order of the members of LinkEnds.
inline constexpr std::array end_names{"tx_lat", "tx_lon", "rx_lat", "rx_lon", "ha_m", "h2_m"};
using Ends = std::array<Operand, end_names.size()>;

// The results of a batch, as columns that lie one after another.
namespace out {
enum Column : unsigned {
    land_km,
    sea_km,
    ha_m,
    heff_m,
    hb_m,
    h2_m,
    rx_area,
    tca_deg,
    theta_eff1_deg,
    theta_eff2_deg,
    tx_ground_m,
    rx_ground_m,
    count
};
inline constexpr std::array<const char*, count> names{
    "land_km", "sea_km",  "ha_m",           "heff_m",         "hb_m",        "h2_m",
    "rx_area", "tca_deg", "theta_eff1_deg", "theta_eff2_deg", "tx_ground_m", "rx_ground_m"};
}  // namespace out

enum class Fault : std::uint8_t {
    none,
    bad_input,
    too_long,
    off_the_map,
    no_ground_at_transmitter,
    no_ground_at_receiver,
    no_ground_between
};

// The first link that has no result, and why.
struct Failure {
    std::size_t index;
    Fault fault;
    std::array<double, end_names.size()> ends;

    // Throws p1546::InputError. `shape` is as for InvalidInput::raise.
    [[noreturn]] void raise(const std::vector<std::size_t>& shape,
                            const std::string& advice = "") const;
};

// A terrain with its coast. It does not change, so threads can share it.
class Linker {
public:
    // The coast tells land from sea only within `land_known`.
    Linker(terrain::Terrain& terrain, const geo::Coast& coast, terrain::Area land_known);

    // Fills `columns`, of out::count times `count` numbers. A link that fails gets NaN for all that
    // comes from the ground. With OnError::raise, links after it may be left unwritten.
    std::optional<Failure> run(const Ends& ends, std::size_t count, double* columns,
                               const p1546::Options& options, const CancelCheck& poll) const;

private:
    class Worker;

    search::Scene scene_;
    terrain::Area land_known_;
};

}  // namespace borderfield::linking
