#pragma once

#include <nanobind/nanobind.h>

#include <cstddef>
#include <string>
#include <string_view>

#include "reachdb/result.h"
#include "reachdb/value.h"

// Values between Python and the engine. Null is None, and a list is a tuple.
namespace reachdb::python {

namespace nb = nanobind;

// Takes over the new reference that a function of Python's C API returned, or throws its error.
nb::object Owned(PyObject* object);

// Bytes that are not UTF-8 become lone surrogates, as in Python's file names.
nb::object ToPython(std::string_view text);
inline nb::object ToPython(const std::string& text) { return ToPython(std::string_view(text)); }
nb::object ToPython(const Value& value);
nb::object ToPython(const Row& row);

// A list of what `convert` makes of each item.
template <typename Items, typename Converter>
nb::list ListOf(const Items& items, const Converter& convert) {
  nb::list list;
  for (const auto& item : items) list.append(convert(item));
  return list;
}

template <typename Items>
nb::list ListOf(const Items& items) {
  return ListOf(items, [](const auto& item) { return ToPython(item); });
}

Result<Value> ToValue(nb::handle object);
// From a tuple or a list. Any other value is a row by itself.
Result<Row> ToRow(nb::handle object);

// From a str, bytes or os.PathLike.
std::string ToPath(nb::handle object);

// For a long loop that holds the GIL: now and then lets signal handlers run, and raise.
inline void HeedSignals(size_t step) {
  if (step % 16'384 == 0 && PyErr_CheckSignals() != 0) throw nb::python_error();
}

}  // namespace reachdb::python
