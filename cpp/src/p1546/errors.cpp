// The text of the kernel's error messages.
#include "p1546/errors.hpp"

#include <locale>
#include <sstream>

#include "p1546/inputs.hpp"

namespace borderfield::p1546 {
namespace {

std::string in_words(double value) {
    if (!given(value)) return "missing (NaN)";
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text.precision(15);
    text << value;
    return text.str();
}

std::string in_words(std::size_t index, const std::vector<std::size_t>& shape) {
    if (shape.size() < 2) return std::to_string(index);
    std::string text;
    for (auto size = shape.rbegin(); size != shape.rend(); index /= *size++) {
        text = std::to_string(index % *size) + (text.empty() ? "" : ", ") + text;
    }
    return "(" + text + ")";
}

}  // namespace

void InvalidInput::raise(std::optional<std::size_t> index,
                         const std::vector<std::size_t>& shape) const {
    const std::string place = index ? " at index " + in_words(*index, shape) : "";
    throw InputError(argument + place + " " + reason, argument, index);
}

InvalidInput wrong_value(const char* argument, double value, const std::string& wanted) {
    return {argument, "is " + in_words(value) + ", but must be " + wanted};
}

std::optional<InvalidInput> range_error(unsigned input, double value) {
    const Range& range = ranges[input];
    if (!out_of_range(range, value)) return std::nullopt;
    const bool only_huge = range.high == huge && std::isfinite(value) && fabs(value) > huge;
    return wrong_value(range.name, value, only_huge ? "at most 1e30 in size" : range.in_words);
}

InvalidInput path_error(const double* values) {
    for (unsigned input = 0; input < in::count; ++input) {
        if (auto error = range_error(input, values[input])) return *error;
    }
    const auto get = [&](in::Input input) { return values[input]; };
    const double length_km = path_length_km(get);
    if (length_out_of_range(length_km)) {
        return wrong_value("land_km + sea_km", length_km, "above 0 and at most 1000");
    }
    if (lacks_mast_height(get, length_km)) {
        return {"ha_m", "is needed for a path under 1 km, and must be above 0"};
    }
    if (lacks_any_height(get, length_km)) return {"heff_m", "is needed when ha_m is not given"};
    if (too_low_at_sea(get)) {
        return wrong_value("h2_m", get(in::h2_m), "at least 3 for a receiver at sea");
    }
    return {"wa_m", "is needed when terrain_known and location_pct is not 50, and must be above 0"};
}

}  // namespace borderfield::p1546
