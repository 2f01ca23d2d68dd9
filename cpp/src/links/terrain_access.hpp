// The way from a public Terrain to its links, for the C++ and C interfaces alike.
#pragma once

#include "borderfield/links.hpp"

namespace borderfield {

struct TerrainAccess {
    // As `links`, but into the caller's memory, which is laid out as Linker::run describes.
    static void fill_links(const Terrain& terrain, const LinkEnds& ends, std::size_t count,
                           double* columns, const p1546::Options& options);
};

}  // namespace borderfield
