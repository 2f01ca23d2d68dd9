// The functions of borderfield/borderfield.h. Each turns every exception into a status.
#include <cstdio>
#include <cstring>
#include <string_view>

#include "borderfield/borderfield.h"
#include "links/links.hpp"
#include "links/terrain_access.hpp"
#include "p1546/batch.hpp"
#include "p1546/inputs.hpp"

struct borderfield_terrain {
    borderfield::Terrain terrain;
};

namespace {

using namespace borderfield;
namespace in = p1546::in;

static_assert(sizeof(borderfield_path) == in::count * sizeof(double));
// The last column is terrain_known, so that a caller cannot forget it.
static_assert(BORDERFIELD_LINK_COLUMNS == linking::out::count + 1);

// It has no destructor, since some systems cannot run those safely in a shared library.
thread_local char last_error[1024] = "";

int failed(int status, const char* message) noexcept {
    std::snprintf(last_error, sizeof last_error, "%s", message);
    return status;
}

template <class Work>
int guarded(const Work& work) noexcept {
    try {
        work();
        return BORDERFIELD_OK;
    } catch (const std::invalid_argument& error) {
        return failed(BORDERFIELD_INVALID_INPUT, error.what());
    } catch (const terrain::BadFile& error) {
        return failed(BORDERFIELD_BAD_TERRAIN, error.what());
    } catch (const std::bad_alloc&) {
        return failed(BORDERFIELD_OUT_OF_MEMORY, "there is not enough memory");
    } catch (const std::exception& error) {
        return failed(BORDERFIELD_INTERNAL_ERROR, error.what());
    } catch (...) {
        return failed(BORDERFIELD_INTERNAL_ERROR, "an unknown error");
    }
}

template <class T>
T* required(T* pointer, const char* name) {
    if (!pointer) throw std::invalid_argument(std::string(name) + " is null");
    return pointer;
}

p1546::Options options_of(int threads, int flags) {
    if (threads < 0) throw std::invalid_argument("threads must be at least 1, or 0 for every core");
    if (flags & ~(BORDERFIELD_NAN_ON_ERROR | BORDERFIELD_SINGLE_PRECISION | BORDERFIELD_BASIC_LOSS))
        throw std::invalid_argument("flags holds one that this version does not know");
    p1546::Options options;
    options.threads = unsigned(threads);
    if (flags & BORDERFIELD_NAN_ON_ERROR) options.errors = p1546::OnError::nan;
    if (flags & BORDERFIELD_SINGLE_PRECISION) options.precision = p1546::Precision::single;
    return options;
}

p1546::Values values_of(const borderfield_path* path, const char* name) {
    p1546::Values values;
    std::memcpy(values.data(), required(path, name), sizeof *path);
    return values;
}

unsigned input_named(std::string_view name) {
    name.remove_prefix(std::min(name.find_first_not_of(' '), name.size()));
    name = name.substr(0, name.find_last_not_of(' ') + 1);
    for (unsigned id = 0; id < in::count; ++id) {
        if (name == p1546::ranges[id].name) return id;
    }
    throw std::invalid_argument("names has '" + std::string(name) + "', which is no input");
}

template <std::size_t... id>
p1546::Paths paths_of(const std::vector<Column>& inputs, std::index_sequence<id...>) {
    return {inputs[id]...};
}

}  // namespace

const char* borderfield_version() { return BORDERFIELD_VERSION; }

const char* borderfield_error() { return last_error; }

void borderfield_path_init(borderfield_path* path) {
    if (!path) return;
    p1546::Values values;
    values.fill(p1546::not_given);
    std::memcpy(path, values.data(), sizeof *path);
    const p1546::Path defaults;
    path->location_pct = defaults.location_pct;
    path->erp_kw = defaults.erp_kw;
    path->land_km = defaults.land_km;
    path->sea_km = defaults.sea_km;
    path->sea_type = double(defaults.sea_type);
    path->terrain_known = defaults.terrain_known;
    path->rx_area = double(defaults.rx_area);
    path->r2_m = defaults.r2_m;
}

int borderfield_predict(const borderfield_path* path, int flags, double* result) {
    return guarded([&] {
        const auto quantity = flags & BORDERFIELD_BASIC_LOSS ? p1546::Quantity::basic_loss
                                                             : p1546::Quantity::field_strength;
        *required(result, "result") =
            p1546::predict(values_of(path, "path"), quantity, options_of(1, flags));
    });
}

int borderfield_predict_batch(const borderfield_path* common, const char* names,
                              const double* columns, size_t count, int threads, int flags,
                              double* results) {
    return guarded([&] {
        const p1546::Values shared = values_of(common, "common");
        std::vector<Column> inputs(shared.begin(), shared.end());
        std::array<bool, in::count> is_named{};
        std::size_t next = 0;
        for (std::string_view rest = required(names, "names"); !rest.empty(); next += count) {
            const std::size_t end = std::min(rest.find(','), rest.size());
            const unsigned id = input_named(rest.substr(0, end));
            if (std::exchange(is_named[id], true))
                throw std::invalid_argument(std::string("names has ") + p1546::ranges[id].name +
                                            " twice");
            if (count > 0) inputs[id] = required(columns, "columns") + next;
            rest.remove_prefix(std::min(end + 1, rest.size()));
        }
        const p1546::Options options = options_of(threads, flags);
        if (count == 0) return;
        const p1546::Paths paths = paths_of(inputs, std::make_index_sequence<in::count>());
        if (flags & BORDERFIELD_BASIC_LOSS)
            return p1546::basic_loss(paths, count, required(results, "results"), options);
        p1546::field_strength(paths, count, required(results, "results"), options);
    });
}

int borderfield_terrain_from_grid(const float* heights_m, size_t columns, size_t rows,
                                  const double* edges_deg, size_t rings, const size_t* ring_sizes,
                                  const double* ring_lat, const double* ring_lon,
                                  borderfield_terrain** terrain) {
    return guarded([&] {
        *required(terrain, "terrain") = nullptr;
        const double* edges = required(edges_deg, "edges_deg");
        Land land;
        for (std::size_t ring = 0, next = 0; ring < rings; ++ring) {
            auto& corners = land.rings.emplace_back();
            for (std::size_t left = required(ring_sizes, "ring_sizes")[ring]; left > 0;
                 --left, ++next)
                corners.push_back(
                    {required(ring_lat, "ring_lat")[next], required(ring_lon, "ring_lon")[next]});
        }
        const HeightGrid grid{heights_m, columns, rows, edges[0], edges[1], edges[2], edges[3]};
        *terrain = new borderfield_terrain{Terrain(grid, land)};
    });
}

int borderfield_terrain_open(const char* folder, borderfield_terrain** terrain) {
    return guarded([&] {
        *required(terrain, "terrain") = nullptr;
        *terrain = new borderfield_terrain{
            Terrain::open(std::filesystem::u8path(required(folder, "folder")))};
    });
}

void borderfield_terrain_close(borderfield_terrain* terrain) { delete terrain; }

const char* borderfield_link_names() {
    return "land_km,sea_km,ha_m,heff_m,hb_m,h2_m,rx_area,tca_deg,theta_eff1_deg,theta_eff2_deg,tx_"
           "ground_m,rx_ground_m,terrain_known";
}

int borderfield_links(const borderfield_terrain* terrain, const double* tx_lat,
                      const double* tx_lon, const double* rx_lat, const double* rx_lon,
                      const double* ha_m, const double* h2_m, size_t count, int threads, int flags,
                      double* columns) {
    return guarded([&] {
        const Terrain& ground = required(terrain, "terrain")->terrain;
        const p1546::Options options = options_of(threads, flags);
        if (count == 0) return;
        const LinkEnds ends{required(tx_lat, "tx_lat"), required(tx_lon, "tx_lon"),
                            required(rx_lat, "rx_lat"), required(rx_lon, "rx_lon"),
                            required(ha_m, "ha_m"),     required(h2_m, "h2_m")};
        TerrainAccess::fill_links(ground, ends, count, required(columns, "columns"), options);
        std::fill_n(columns + linking::out::count * count, count, 1.0);
    });
}
