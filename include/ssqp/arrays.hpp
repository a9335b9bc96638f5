// Part of ssqp.hpp: how arrays and errors cross the interface.
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef SSQP_ARRAYS_HPP
#define SSQP_ARRAYS_HPP

#include "../ssqp.h"

#include <initializer_list>
#include <iterator>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace ssqp {

class Error : public std::runtime_error {
public:
    Error(int32_t code, const std::string &message) : std::runtime_error(message), code_(code) {}
    /// One of the SSQP_ERROR_ constants.
    int32_t code() const noexcept { return code_; }

private:
    int32_t code_;
};

namespace detail {

template <class Container> using Element = std::remove_pointer_t<decltype(std::data(std::declval<Container &>()))>;

/// A row or block of an Eigen matrix has data() and size(), yet may have gaps between its entries.
template <class Matrix> auto has_gaps(const Matrix &matrix, int) -> decltype(matrix.innerStride(), bool()) {
    return (matrix.innerSize() > 1 && matrix.innerStride() != 1) ||
           (matrix.outerSize() > 1 && matrix.outerStride() != matrix.innerSize());
}
template <class Container> bool has_gaps(const Container &, long) { return false; }

} // namespace detail

/// A view of any contiguous container, like C++20's std::span. It does not keep the container alive.
template <class T> class Span {
public:
    using value_type = std::remove_const_t<T>;

    Span() = default;
    Span(T *data, size_t size) noexcept : data_(data), size_(size) {}
    template <class U = T, std::enable_if_t<std::is_const_v<U>, int> = 0>
    Span(const std::initializer_list<value_type> &values) noexcept : Span(values.begin(), values.size()) {}
    template <class Container, std::enable_if_t<std::is_convertible_v<detail::Element<Container> (*)[], T (*)[]>, int> = 0>
    Span(Container &&values) : Span(std::data(values), static_cast<size_t>(std::size(values))) {
        if (detail::has_gaps(values, 0))
            throw Error(SSQP_ERROR_ARGUMENT, "the array is not contiguous; copy it, for example with eval()");
    }

    T *data() const noexcept { return data_; }
    size_t size() const noexcept { return size_; }
    bool empty() const noexcept { return size_ == 0; }
    T *begin() const noexcept { return data_; }
    T *end() const noexcept { return data_ + size_; }
    T &operator[](size_t i) const noexcept { return data_[i]; }

private:
    T *data_ = nullptr;
    size_t size_ = 0;
};

using Input = Span<const double>;
using Output = Span<double>;

/// A copy of any contiguous container of integers, whatever their width.
class Indices {
public:
    Indices(std::initializer_list<int64_t> values) : values_(values) {}
    template <class Container, std::enable_if_t<std::is_integral_v<detail::Element<const Container>>, int> = 0>
    Indices(const Container &values) {
        for (const auto value : Span<detail::Element<const Container>>(values))
            values_.push_back(static_cast<int64_t>(value));
    }

    const int64_t *data() const noexcept { return values_.data(); }
    size_t size() const noexcept { return values_.size(); }

private:
    std::vector<int64_t> values_;
};

namespace detail {

/// The C interface takes one length for several arrays, so it cannot notice a short one.
template <class Array> auto sized(const char *name, const Array &values, size_t length) {
    if (values.size() != length)
        throw Error(SSQP_ERROR_ARGUMENT, std::string(name) + " has length " + std::to_string(values.size()) +
                                             ", but must have length " + std::to_string(length));
    return values.data();
}

/// For a call that has no solver.
inline void check(int32_t code) {
    if (code < 0) throw Error(code, ssqp_last_error(nullptr));
}

inline const double *or_null(const char *name, Input values, size_t length) {
    return values.empty() ? nullptr : sized(name, values, length);
}

} // namespace detail
} // namespace ssqp

#endif
