// The inputs of P.1546 for paths between places on real ground. Positions are WGS84 degrees.
// A Terrain may be used from any number of threads at once.
#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <vector>

#include "borderfield/p1546.hpp"

namespace borderfield {

// Heights above sea level that the caller owns, row by row from the north-west. NaN is unknown.
// The four edges are the outer ones of the pixels, and each height is that of its pixel's centre.
struct HeightGrid {
    const float* heights_m = nullptr;
    std::size_t columns = 0, rows = 0;
    double west_deg = 0, south_deg = 0, east_deg = 0, north_deg = 0;
};

// The shores of the land, as rings. With none, all is land. A ring inside another is a hole in it,
// and so is any ground that two rings share, so join overlapping ones first. An edge is straight in
// degrees: to cross the 180th meridian, let the longitudes run on past 180.
struct Land {
    struct Corner {
        double lat_deg, lon_deg;
    };
    std::vector<std::vector<Corner>> rings;
};

// Each is one value for all links, or a view of one value for each.
struct LinkEnds {
    Column tx_lat = p1546::not_given, tx_lon = p1546::not_given;
    Column rx_lat = p1546::not_given, rx_lon = p1546::not_given;
    Column ha_m = p1546::not_given, h2_m = p1546::not_given;  // the antennas above ground
};

// A terrain model and its coast. Copies share them.
class Terrain {
public:
    // The heights must outlive the terrain and its copies, unchanged. Throws p1546::InputError.
    Terrain(const HeightGrid& grid, const Land& land);
    // A folder that `Terrain.save` wrote in Python. This and `links` throw std::runtime_error for
    // a file in it that is missing or damaged.
    static Terrain open(const std::filesystem::path& folder);

private:
    friend struct TerrainAccess;
    struct Parts;
    explicit Terrain(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}

    std::shared_ptr<const Parts> parts_;
};

// What `links` found: the lengths, heights and angles of each path, and whether it ends at sea.
class Links {
public:
    std::size_t size() const { return count_; }
    // A path that lacks only f_mhz and time_pct.
    p1546::Path operator[](std::size_t index) const;
    // The same for all of them, as views of this object.
    p1546::Paths paths() const&;
    p1546::Paths paths() const&& = delete;  // the views would dangle

private:
    friend Links links(const Terrain&, const LinkEnds&, std::size_t, const p1546::Options&);

    std::size_t count_ = 0;
    std::vector<double> columns_;
};

// Throws p1546::InputError for the first link that is invalid or lacks ground. With OnError::nan
// such a link gets NaN for its lengths, which the kernel in turn treats as an error.
Links links(const Terrain& terrain, const LinkEnds& ends, std::size_t count,
            const p1546::Options& options = {});

}  // namespace borderfield
