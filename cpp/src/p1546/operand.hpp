// Arrays of any type, shape and strides, read and written a block at a time in C order.
#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

#include "borderfield/column.hpp"

namespace borderfield {

// Where each element of an array lies.
class Layout {
public:
    // Call for each axis, outermost first. Axes that continue each other become one.
    void add_axis(std::size_t size, std::ptrdiff_t stride_bytes) {
        if (size == 1) return;
        if (inner_.size == 1 || inner_.stride == stride_bytes * static_cast<std::ptrdiff_t>(size)) {
            inner_ = {inner_.size * size, stride_bytes};
        } else {
            outer_.insert(outer_.begin(), inner_);
            inner_ = {size, stride_bytes};
        }
    }

    bool is_dense(std::ptrdiff_t element_bytes) const {
        return outer_.empty() && inner_.stride == element_bytes;
    }
    bool is_one_element() const { return outer_.empty() && inner_.stride == 0; }

    // Splits elements [begin, begin + count) into evenly spaced runs, and calls
    // `visit(offset_bytes, stride_bytes, elements before the run, its length)` for each.
    template <class Visit>
    void for_each_run(std::size_t begin, std::size_t count, const Visit& visit) const {
        std::size_t row = outer_.empty() ? 0 : begin / inner_.size;
        std::size_t place = begin - row * inner_.size;
        for (std::size_t done = 0; done < count; place = 0, ++row) {
            const std::size_t length = std::min(count - done, inner_.size - place);
            visit(row_offset(row) + static_cast<std::ptrdiff_t>(place) * inner_.stride,
                  inner_.stride, done, length);
            done += length;
        }
    }

private:
    struct Axis {
        std::size_t size;
        std::ptrdiff_t stride;
    };

    std::ptrdiff_t row_offset(std::size_t row) const {
        std::ptrdiff_t offset = 0;
        for (const Axis& axis : outer_) {
            const std::size_t rest = row < axis.size ? 0 : row / axis.size;
            offset += static_cast<std::ptrdiff_t>(row - rest * axis.size) * axis.stride;
            row = rest;
        }
        return offset;
    }

    Axis inner_{1, 0};
    std::vector<Axis> outer_;  // innermost first
};

// One input of a batch.
struct Operand {
    Column source = 0.0;
    Layout layout;

    Operand() = default;
    Operand(const Column& column, Layout places) : source(column), layout(std::move(places)) {}
    Operand(const Column& column, std::size_t count) : source(column) {
        layout.add_axis(count, column.stride_bytes_);
    }

    bool is_array() const { return source.to_double_ != nullptr; }
    std::size_t known_size() const { return source.size_; }

    double at(std::size_t index) const {
        double value = source.value_;
        if (is_array()) copy(index, 1, &value);
        return value;
    }

    // Null unless the kernel can read the caller's memory as it is.
    template <class Real>
    const Real* in_place() const {
        const bool usable = source.floating_bytes_ == sizeof(Real) && layout.is_dense(sizeof(Real));
        return usable ? reinterpret_cast<const Real*>(source.first_) : nullptr;
    }

    template <class Real>
    void copy(std::size_t begin, std::size_t count, Real* to) const {
        layout.for_each_run(begin, count, [&](auto offset, auto stride, auto done, auto length) {
            if constexpr (std::is_same_v<Real, float>) {
                source.to_float_(source.first_ + offset, stride, length, to + done);
            } else {
                source.to_double_(source.first_ + offset, stride, length, to + done);
            }
        });
    }
};

// Where the results of a batch go.
struct Output {
    char* first = nullptr;
    bool is_float = false;  // else double
    Layout layout;

    template <class Real>
    Real* in_place() const {
        const bool usable =
            is_float == std::is_same_v<Real, float> && layout.is_dense(sizeof(Real));
        return usable ? reinterpret_cast<Real*>(first) : nullptr;
    }

    template <class Real>
    void write(std::size_t begin, std::size_t count, const Real* from) const {
        is_float ? write_as<float>(begin, count, from) : write_as<double>(begin, count, from);
    }

private:
    template <class T, class Real>
    void write_as(std::size_t begin, std::size_t count, const Real* from) const {
        layout.for_each_run(begin, count, [&](auto offset, auto stride, auto done, auto length) {
            for (std::size_t i = 0; i < length; ++i, offset += stride) {
                *reinterpret_cast<T*>(first + offset) = static_cast<T>(from[done + i]);
            }
        });
    }
};

}  // namespace borderfield
