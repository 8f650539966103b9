// The compiled part of {fmt}. Debian has it only as a shared library, which would bring the shared
// C++ library into every process too.

#include <fmt/format-inl.h>

template char fmt::detail::decimal_point_impl<char>(fmt::detail::locale_ref);
template fmt::detail::thousands_sep_result<char> fmt::detail::thousands_sep_impl<char>(
    fmt::detail::locale_ref);
