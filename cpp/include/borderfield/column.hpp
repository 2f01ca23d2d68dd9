// One input of a batch: a value that all paths share, or a view of the caller's array.
#pragma once

#include <cstddef>
#include <limits>
#include <type_traits>
#include <vector>

namespace borderfield {

class Column {
    template <class T>
    using IfNumber = std::enable_if_t<std::is_arithmetic_v<T> || std::is_enum_v<T>, int>;

public:
    template <class T, IfNumber<T> = 0>
    Column(T value) : value_(static_cast<double>(value)) {}

    // Path i reads the T that lies `i * stride_bytes` past `first`, so a member of an array of
    // structs will do. The array is not copied, and must outlive the call.
    template <class T, IfNumber<T> = 0>
    Column(const T* first, std::ptrdiff_t stride_bytes = sizeof(T))
        : first_(reinterpret_cast<const char*>(first)),
          stride_bytes_(stride_bytes),
          size_(first ? std::numeric_limits<std::size_t>::max() : 0),
          to_double_(&convert<T, double>),
          to_float_(&convert<T, float>),
          floating_bytes_(std::is_floating_point_v<T> ? sizeof(T) : 0) {}

    template <class T, IfNumber<T> = 0>
    Column(const std::vector<T>& values) : Column(values.data()) {
        size_ = values.size();
    }

    template <class T>
    Column(const std::vector<T>&&) = delete;  // the view would dangle

private:
    friend struct Operand;

    template <class T, class Real>
    static void convert(const char* from, std::ptrdiff_t stride, std::size_t count, Real* to) {
        if (stride == sizeof(T)) {  // a loop of its own, which the compiler can vectorise
            const T* values = reinterpret_cast<const T*>(from);
            for (std::size_t i = 0; i < count; ++i) to[i] = static_cast<Real>(values[i]);
            return;
        }
        for (std::size_t i = 0; i < count; ++i) {
            to[i] = static_cast<Real>(
                *reinterpret_cast<const T*>(from + static_cast<std::ptrdiff_t>(i) * stride));
        }
    }

    double value_ = 0;
    const char* first_ = nullptr;
    std::ptrdiff_t stride_bytes_ = 0;
    std::size_t size_ = std::numeric_limits<std::size_t>::max();
    void (*to_double_)(const char*, std::ptrdiff_t, std::size_t, double*) = nullptr;
    void (*to_float_)(const char*, std::ptrdiff_t, std::size_t, float*) = nullptr;
    std::size_t floating_bytes_ = 0;  // the size of an element if it is floating point, else 0
};

}  // namespace borderfield
