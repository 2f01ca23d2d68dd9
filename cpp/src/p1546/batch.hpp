// Runs the kernel over one path or over arrays. Both the C++ and the Python interface end here.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "borderfield/p1546.hpp"
#include "p1546/block.hpp"
#include "p1546/operand.hpp"
#include "parallel.hpp"

namespace borderfield::p1546 {

using Values = std::array<double, in::count>;

struct Batch {
    std::vector<std::size_t> shape;
    std::array<Operand, in::count> inputs;
    Output out;
};

double predict(const Values& path, Quantity quantity, const Options& options);
void predict(const Batch& batch, Quantity quantity, const Options& options,
             const CancelCheck& poll = {});
Steps steps(const Values& path);

}  // namespace borderfield::p1546
