// Reads the arguments of a prediction from Python objects. It takes only what the kernel can use as
// it is, and declines the rest, which the package's Python then converts or refuses.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "p1546/batch.hpp"

namespace borderfield::operands {

namespace py = pybind11;
using Shape = std::vector<std::size_t>;

inline bool is_numpy_number(PyObject* value) {
    const std::string_view type = Py_TYPE(value)->tp_name;
    for (std::string_view start : {"numpy.int", "numpy.uint", "numpy.float", "numpy.bool"}) {
        if (type.substr(0, start.size()) == start) return true;
    }
    return false;
}

// Reads None, a number or a name in `codes`, which may be null.
inline bool read_scalar(PyObject* value, PyObject* codes, double& number) {
    if (PyUnicode_Check(value)) value = codes ? PyDict_GetItem(codes, value) : nullptr;
    if (!value) return false;
    if (value == Py_None) {
        number = p1546::not_given;
    } else if (PyFloat_Check(value)) {
        number = PyFloat_AS_DOUBLE(value);
    } else if (PyLong_Check(value)) {
        int overflow = 0;
        number = static_cast<double>(PyLong_AsLongLongAndOverflow(value, &overflow));
        return overflow == 0;
    } else if (is_numpy_number(value)) {
        number = PyFloat_AsDouble(value);
    } else {
        return false;
    }
    return true;
}

// A subclass of ndarray, such as a masked array, may mean more than its memory holds.
inline bool is_plain_array(PyObject* value) {
    return std::string_view(Py_TYPE(value)->tp_name) == "numpy.ndarray";
}

template <class... Types>
std::optional<Column> column_among(const py::array& array, char kind, std::size_t item_bytes) {
    std::optional<Column> column;
    const auto offer = [&](auto* typed) {
        using T = std::remove_pointer_t<decltype(typed)>;
        const char own_kind = std::is_floating_point_v<T> ? 'f' : std::is_signed_v<T> ? 'i' : 'u';
        if (kind == own_kind && item_bytes == sizeof(T)) {
            column = Column(static_cast<const T*>(array.data()));
        }
    };
    (offer(static_cast<Types*>(nullptr)), ...);
    return column;
}

inline bool is_native_and_aligned(const py::array& array) {
    constexpr int aligned = 0x100;  // NPY_ARRAY_ALIGNED
    return (array.flags() & aligned) && array.dtype().byteorder() != '>';
}

inline std::optional<Column> column_of(const py::array& array) {
    if (!is_native_and_aligned(array)) return std::nullopt;
    const py::dtype type = array.dtype();
    return column_among<double, float, std::int8_t, std::int16_t, std::int32_t, std::int64_t,
                        std::uint8_t, std::uint16_t, std::uint32_t, std::uint64_t>(
        array, type.kind() == 'b' ? 'u' : type.kind(), type.itemsize());
}

// Widens `shape` to hold the array too, by NumPy's rules. False if they do not broadcast.
inline bool broadcast(Shape& shape, const py::array& array) {
    const std::size_t axes = array.ndim();
    if (axes > shape.size()) shape.insert(shape.begin(), axes - shape.size(), 1);
    for (std::size_t axis = 0; axis < axes; ++axis) {
        const std::size_t own = array.shape()[axis];
        std::size_t& common = shape[shape.size() - axes + axis];
        if (common == 1) common = own;
        if (own != 1 && own != common) return false;
    }
    return true;
}

// The layout of `array` in a shape that it broadcasts to.
inline Layout layout_of(const py::array& array, const Shape& shape) {
    Layout layout;
    py::ssize_t axis = array.ndim() - static_cast<py::ssize_t>(shape.size());
    for (std::size_t size : shape) {
        const bool repeats = axis < 0 || array.shape()[axis] == 1;
        layout.add_axis(size, repeats ? 0 : array.strides()[axis]);
        ++axis;
    }
    return layout;
}

// Whether `out` can take results of this shape, which it may widen.
inline bool can_hold(const py::array& out, Shape& shape) {
    const bool is_real = out.dtype().kind() == 'f' &&
                         (out.itemsize() == sizeof(double) || out.itemsize() == sizeof(float));
    return is_real && is_native_and_aligned(out) && out.writeable() && broadcast(shape, out) &&
           std::equal(
               shape.begin(), shape.end(), out.shape(), out.shape() + out.ndim(),
               [](std::size_t a, py::ssize_t b) { return a == static_cast<std::size_t>(b); });
}

// The addresses from an array's lowest byte to just past its highest.
struct Span {
    std::uintptr_t begin, end;

    explicit Span(const py::array& array)
        : begin(reinterpret_cast<std::uintptr_t>(array.data())), end(begin + array.itemsize()) {
        for (py::ssize_t axis = 0; axis < array.ndim(); ++axis) {
            const py::ssize_t reach = (array.shape()[axis] - 1) * array.strides()[axis];
            (reach < 0 ? begin : end) += reach;
        }
    }

    bool overlaps(const Span& other) const { return begin < other.end && other.begin < end; }
};

}  // namespace borderfield::operands
