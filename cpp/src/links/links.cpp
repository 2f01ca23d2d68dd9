// Validates and orders a batch of links, and follows each one's ray.
#include "links/links.hpp"

#include <cstdio>
#include <mutex>

#include "geo/z_order.hpp"
#include "p1546/errors.hpp"
#include "p1546/inputs.hpp"
#include "search/ray.hpp"

namespace borderfield::linking {
namespace {

constexpr std::size_t links_per_task = 512;
// A batch is sorted in parts of this size, which bounds the memory that sorting takes.
constexpr std::size_t links_per_part = std::size_t(1) << 21;

using Values = std::array<double, end_names.size()>;

geo::LatLon transmitter_of(const Values& ends) { return {ends[0], ends[1]}; }
geo::LatLon receiver_of(const Values& ends) { return {ends[2], ends[3]}; }

std::optional<p1546::InvalidInput> find_error(const Values& ends) {
    for (std::size_t i = 0; i < 4; ++i) {
        const bool is_latitude = i % 2 == 0;
        if (std::abs(ends[i]) <= (is_latitude ? 90 : 360)) continue;
        return p1546::wrong_value(end_names[i], ends[i],
                                  is_latitude ? "from -90 to 90" : "from -360 to 360");
    }
    if (std::isnan(ends[4])) return p1546::wrong_value("ha_m", ends[4], "finite and above 0");
    if (auto error = p1546::range_error(p1546::in::ha_m, ends[4])) return error;
    return p1546::range_error(p1546::in::h2_m, ends[5]);
}

const char* in_words(Fault fault) {
    switch (fault) {
        case Fault::too_long:
            return "is longer than the 1,000 km that P.1546 covers";
        case Fault::off_the_map:
            return "lies outside the coast that is known";
        case Fault::no_ground_at_transmitter:
            return "has no ground under its transmitter";
        case Fault::no_ground_at_receiver:
            return "has no ground under its receiver";
        default:
            return "lacks ground within 15 km of its transmitter or 16 km of its receiver";
    }
}

// A link's place in the order of work, and its index.
using Key = std::pair<std::uint64_t, std::uint32_t>;

// A radix sort, which passes over the digits that all keys share. Equal keys keep their order.
void sort_keys(std::vector<Key>& keys) {
    constexpr int digit_bits = 11;
    constexpr std::uint64_t digit_mask = (1 << digit_bits) - 1;
    if (keys.size() <= digit_mask) return std::sort(keys.begin(), keys.end());
    std::uint64_t differing = 0;
    for (const Key& key : keys) differing |= key.first ^ keys[0].first;
    std::vector<Key> sorted(keys.size());
    for (int shift = 0; shift < 64; shift += digit_bits) {
        if ((differing >> shift & digit_mask) == 0) continue;
        std::vector<std::uint32_t> starts(digit_mask + 2);
        for (const Key& key : keys) ++starts[(key.first >> shift & digit_mask) + 1];
        for (std::size_t digit = 1; digit < starts.size(); ++digit)
            starts[digit] += starts[digit - 1];
        for (const Key& key : keys) sorted[starts[key.first >> shift & digit_mask]++] = key;
        keys.swap(sorted);
    }
}

}  // namespace

void Failure::raise(const std::vector<std::size_t>& shape, const std::string& advice) const {
    const auto place = shape.empty() ? std::nullopt : std::optional(index);
    if (fault == Fault::bad_input) find_error(ends)->raise(place, shape);
    char between[120];
    std::snprintf(between, sizeof between, "(from %.5f, %.5f to %.5f, %.5f) ", ends[0], ends[1],
                  ends[2], ends[3]);
    p1546::InvalidInput{"link", between + (in_words(fault) + advice)}.raise(place, shape);
}

// One thread's site and ray.
class Linker::Worker {
public:
    explicit Worker(const Linker& linker) : land_known_(linker.land_known_), site_(linker.scene_) {}

    Fault follow(const Values& ends, search::Link& link) {
        if (find_error(ends)) return Fault::bad_input;
        const geo::LatLon from = transmitter_of(ends), to = receiver_of(ends);
        if (!land_known_.holds(from) || !land_known_.holds(to)) return Fault::off_the_map;
        if (!has_site_ || !(site_.place == from)) site_.move_to(from);
        has_site_ = true;
        const search::Course course = site_.course_to(geo::earth_centred(to));
        if (course.distance_km > search::longest_path_km) return Fault::too_long;
        if (site_.lacks_height()) return Fault::no_ground_at_transmitter;
        transmitter_.height_m = ends[4];
        ray_.aim(site_, course);
        link = ray_.link_to_height(transmitter_, course.distance_km, ends[5]);
        if (link.unsure_receiver) return Fault::no_ground_at_receiver;
        return link.partial() ? Fault::no_ground_between : Fault::none;
    }

private:
    terrain::Area land_known_;
    search::Site site_;
    bool has_site_ = false;
    search::Transmitter transmitter_{};
    search::Ray ray_;
};

Linker::Linker(terrain::Terrain& terrain, const geo::Coast& coast, terrain::Area land_known)
    : scene_{&coast,
             &terrain,
             search::Ground::terrain,
             search::Lattice(1),
             geo::unknown,
             geo::unknown,
             geo::unknown,
             geo::unknown,
             search::Model::p1546,
             {}},
      land_known_(land_known) {}

std::optional<Failure> Linker::run(const Ends& ends, std::size_t count, double* columns,
                                   const p1546::Options& options, const CancelCheck& poll) const {
    std::optional<Failure> first;
    std::mutex first_lock;
    std::vector<Values> rows;
    std::vector<Key> keys;
    for (std::size_t start = 0; start < count; start += links_per_part) {
        const std::size_t size = std::min(count - start, links_per_part);
        rows.resize(size);
        keys.resize(size);
        run_tasks(
            size, 16 * links_per_task, options.threads, poll,
            [&](std::size_t begin, std::size_t end) {
                std::vector<double> values(end - begin);
                for (std::size_t id = 0; id < ends.size(); ++id) {
                    if (ends[id].is_array()) {
                        ends[id].copy(start + begin, values.size(), values.data());
                    } else {
                        std::fill(values.begin(), values.end(), ends[id].at(0));
                    }
                    for (std::size_t i = begin; i < end; ++i) rows[i][id] = values[i - begin];
                }
                for (std::size_t i = begin; i < end; ++i) {
                    const bool is_valid = !find_error(rows[i]);
                    keys[i] = {
                        is_valid ? geo::z_order(transmitter_of(rows[i]), receiver_of(rows[i])) : 0,
                        std::uint32_t(i)};
                }
            });
        sort_keys(keys);

        run_tasks(
            size, links_per_task, options.threads, poll, [&](std::size_t begin, std::size_t end) {
                Worker worker(*this);
                // The rows lie all over memory, and are fetched quickest all at once.
                std::vector<Values> own(end - begin);
                for (std::size_t i = begin; i < end; ++i) own[i - begin] = rows[keys[i].second];
                std::vector<std::array<double, out::count>> results(own.size());
                for (std::size_t i = 0; i < own.size(); ++i) {
                    search::Link link;
                    if (const Fault fault = worker.follow(own[i], link); fault != Fault::none) {
                        link = {};
                        link.land_km = link.sea_km = link.heff_m = geo::unknown;
                        const std::size_t index = start + keys[begin + i].second;
                        const std::lock_guard lock(first_lock);
                        if (!first || index < first->index) first = {index, fault, own[i]};
                    }
                    const auto area = link.at_sea ? p1546::RxArea::sea : p1546::RxArea::rural;
                    results[i] = {link.land_km,        link.sea_km,      own[i][4],
                                  link.heff_m,         link.heff_m,      own[i][5],
                                  double(area),        link.tca_deg(),   link.theta_eff1_deg,
                                  link.theta_eff2_deg, link.tx_ground_m, link.rx_ground_m};
                }
                for (std::size_t id = 0; id < out::count; ++id) {
                    double* column = columns + id * count + start;
                    for (std::size_t i = begin; i < end; ++i)
                        column[keys[i].second] = results[i - begin][id];
                }
            });
        if (first && options.errors == p1546::OnError::raise) break;
    }
    return first;
}

}  // namespace borderfield::linking
