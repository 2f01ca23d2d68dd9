// Holds the tabulated figures, and finds the one for a frequency, a time and a surface.
#include "p1546/curves.hpp"

namespace borderfield::p1546 {
namespace {

constexpr Figure figures[24] = {
#include "p1546/figures.inc"
};

}  // namespace

const Figure& figure(std::size_t frequency_index, std::size_t time_index, Surface surface) {
    // Each frequency has eight figures. One sea figure serves both seas at 50 %.
    constexpr std::size_t place[3][3] = {{2, 1, 0}, {5, 4, 3}, {7, 6, 3}};
    return figures[8 * frequency_index + place[static_cast<std::size_t>(surface)][time_index]];
}

}  // namespace borderfield::p1546
