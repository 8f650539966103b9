#include "values.h"

#include <fmt/core.h>

#include <cmath>
#include <cstdint>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/values.h"

namespace reachdb::python {
namespace {

bool IsSequence(nb::handle object) {
  return nb::isinstance<nb::tuple>(object) || nb::isinstance<nb::list>(object);
}

Result<Value> IntegerOf(nb::handle object) {
  int overflow = 0;
  const int64_t integer = PyLong_AsLongLongAndOverflow(object.ptr(), &overflow);
  if (overflow == 0) return Value(integer);
  return Error{"an integer is past 64 bits", "give a longer id as a string"};
}

Result<Value> FloatOf(double number) {
  if (std::isinf(number)) return Error{"a number is not finite", "use None for a missing number"};
  return std::isnan(number) ? Value() : Value(number);
}

Result<Value> StringOf(nb::handle object) {
  Py_ssize_t size = 0;
  const char* const bytes = PyUnicode_AsUTF8AndSize(object.ptr(), &size);
  if (bytes != nullptr) return Value(std::string_view(bytes, static_cast<size_t>(size)));
  PyErr_Clear();
  return Error{"a string has a lone surrogate, which UTF-8 cannot hold"};
}

Result<Value> ValueAtDepth(nb::handle object, size_t depth);

Result<Row> ElementsAtDepth(nb::handle sequence, size_t depth) {
  Row elements;
  for (const nb::handle element : sequence) {
    REACHDB_ASSIGN(elements.emplace_back(), ValueAtDepth(element, depth));
  }
  return elements;
}

// Only the values of Python's own types are converted without a call into Python.
Result<Value> ValueAtDepth(nb::handle object, size_t depth) {
  if (nb::isinstance<nb::str>(object)) return StringOf(object);
  if (nb::isinstance<nb::bool_>(object)) return Truth(object.is(Py_True));
  if (nb::isinstance<nb::int_>(object)) return IntegerOf(object);
  if (nb::isinstance<nb::float_>(object)) return FloatOf(PyFloat_AsDouble(object.ptr()));
  if (object.is_none()) return Value();
  if (depth == kMaxListDepth) {
    return Error{fmt::format("lists nest deeper than the limit of {}", kMaxListDepth)};
  }
  if (IsSequence(object)) {
    REACHDB_ASSIGN(Row elements, ElementsAtDepth(object, depth + 1));
    return Value(std::move(elements));
  }
  const nb::object plain = nb::module_::import_("reachdb._values").attr("plain")(object);
  if (!plain.is(Py_NotImplemented)) return ValueAtDepth(plain, depth + 1);
  return Error{fmt::format("a value cannot be of type `{}`", nb::inst_name(object).c_str()),
               "a value is None, a number, a string, or a tuple or list of values"};
}

}  // namespace

nb::object Owned(PyObject* object) {
  if (object == nullptr) throw nb::python_error();
  return nb::steal(object);
}

nb::object ToPython(std::string_view text) {
  return Owned(
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "surrogateescape"));
}

nb::object ToPython(const Value& value) {
  if (value.is_integer()) return Owned(PyLong_FromLongLong(value.integer()));
  if (value.is_number()) return Owned(PyFloat_FromDouble(value.number()));
  if (value.is_string()) return ToPython(value.string());
  return value.is_list() ? ToPython(value.list()) : nb::none();
}

nb::object ToPython(const Row& row) {
  nb::tuple_builder tuple(row.size());
  for (const Value& value : row) tuple.put(ToPython(value));
  return tuple.commit();
}

Result<Value> ToValue(nb::handle object) { return ValueAtDepth(object, 0); }

Result<Row> ToRow(nb::handle object) {
  if (IsSequence(object)) return ElementsAtDepth(object, 0);
  REACHDB_ASSIGN(Value value, ToValue(object));
  return value.is_list() ? value.list() : Row{std::move(value)};
}

std::string ToPath(nb::handle object) {
  PyObject* encoded = nullptr;
  if (PyUnicode_FSConverter(object.ptr(), static_cast<void*>(&encoded)) == 0) {
    throw nb::python_error();
  }
  return nb::steal<nb::bytes>(encoded).c_str();
}

}  // namespace reachdb::python
