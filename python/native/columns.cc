#include "columns.h"

#include <fmt/core.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <new>
#include <numeric>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <variant>

#include "base/text.h"
#include "bindings.h"
#include "values.h"
#include "work.h"

namespace reachdb::python {
namespace {

using Series = MemoryTable::Series;
using Integers = std::vector<int64_t>;
using Values = std::vector<Value>;

template <typename Number>
using Array = nb::ndarray<const Number, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

constexpr int64_t kLargestExactInteger = int64_t{1} << 53;

void Push(Series& series, const Value& value) {
  if (auto* const integers = std::get_if<Integers>(&series.values)) {
    // Fresh pages are most of the cost of a long column, and room that is not written takes none.
    if (integers->size() == integers->capacity()) integers->reserve(4 * integers->size());
    if (value.is_integer()) return integers->push_back(value.integer());
    series.values = Values(integers->begin(), integers->end());
  }
  std::get<Values>(series.values).push_back(value);
}

Columns FromRows(nb::handle rows, const std::string& label) {
  Columns columns;
  MemoryTable& table = columns.table();
  ForEachRow(rows, label, [&](const Row& row, Place place) {
    if (table.rows > 0 && row.size() != table.columns.size()) {
      Raise({fmt::format("this row has {}, but the first has {}", Counted(row.size(), "value"),
                         table.columns.size()),
             "", std::move(place)});
    }
    columns.Append(row);
  });
  return columns;
}

void Add(Columns& columns, Series series, size_t rows) {
  columns.table().rows = rows;
  columns.table().columns.push_back(std::move(series));
}

template <typename Number>
void AddNumbers(Columns& columns, std::string name, const Array<Number>& numbers) {
  const size_t rows = numbers.size();
  Add(columns, {std::move(name), std::vector<Number>(numbers.data(), numbers.data() + rows)}, rows);
}

void AddIntegersWithGaps(Columns& columns, std::string name, const Array<int64_t>& integers,
                         const Array<bool>& missing) {
  Values values(std::min(integers.size(), missing.size()));
  for (size_t i = 0; i < values.size(); ++i) {
    if (!missing(i)) values[i] = integers(i);
  }
  const size_t rows = values.size();
  Add(columns, {std::move(name), std::move(values)}, rows);
}

void AddObjects(Columns& columns, const std::string& name, nb::handle objects,
                const std::string& label) {
  Series series{name};
  size_t rows = 0;
  for (const nb::handle object : objects) {
    HeedSignals(++rows);
    const Result<Value> value = ToValue(object);
    if (!value.ok()) {
      const std::string column = name.empty() ? "" : fmt::format("in column {}, ", Quoted(name));
      Raise({column + value.error().message, value.error().hint, {.file = label, .line = rows}});
    }
    Push(series, *value);
  }
  Add(columns, std::move(series), rows);
}

void Rename(Columns& columns, const std::vector<std::string>& names) {
  MemoryTable& table = columns.table();
  if (table.rows == 0) table.columns.resize(names.size());
  for (size_t i = 0; i < table.columns.size(); ++i) table.columns[i].name = names.at(i);
}

// Makes one Python object of each string, however often it occurs. The table must outlive it.
class Cells {
 public:
  nb::object At(const Series& series, size_t row) {
    const auto* const values = std::get_if<Values>(&series.values);
    if (values == nullptr) return ToPython(series[row]);
    const Value& value = (*values)[row];
    if (!value.is_string()) return ToPython(value);
    nb::object& text = strings_[value.string()];
    if (!text.is_valid()) text = ToPython(value);
    return text;
  }

 private:
  std::unordered_map<std::string_view, nb::object> strings_;
};

bool Precedes(const MemoryTable& table, size_t left, size_t right) {
  for (const Series& series : table.columns) {
    if (const auto* const integers = std::get_if<Integers>(&series.values)) {
      if ((*integers)[left] != (*integers)[right]) return (*integers)[left] < (*integers)[right];
    } else if (const auto* const values = std::get_if<Values>(&series.values)) {
      if (const auto order = (*values)[left] <=> (*values)[right]; order != 0) return order < 0;
    }
  }
  return false;
}

Status SortRows(const MemoryTable& table, std::vector<size_t>& order) {
  struct Cancelled {};
  size_t comparisons = 0;
  try {
    std::ranges::stable_sort(order, [&](size_t left, size_t right) {
      if (++comparisons % 65'536 == 0 && !Work::OnProgress({.rows = table.rows})) throw Cancelled();
      return Precedes(table, left, right);
    });
  } catch (const Cancelled&) {
    return Error{"cancelled"};
  }
  return {};
}

void CopyTo(Columns& columns, nb::handle watcher, nb::list rows, bool sorted) {
  const MemoryTable& table = columns.table();
  std::vector<size_t> order(table.rows);
  std::iota(order.begin(), order.end(), 0);
  if (sorted) Work::Run(watcher, [&] { return SortRows(table, order); });
  Cells cells;
  for (size_t step = 0; const size_t row : order) {
    HeedSignals(++step);
    nb::tuple_builder tuple(table.columns.size());
    for (const Series& series : table.columns) tuple.put(cells.At(series, row));
    rows.append(tuple.commit());
  }
}

// A NumPy array that takes over `items`. NumPy has no truth values but of one byte.
template <typename Number, typename Item>
nb::object ToArray(std::vector<Item> items) {
  static_assert(sizeof(Number) == sizeof(Item));
  const size_t size = items.size();
  items.reserve(1);  // An array needs an address.
  auto held = std::make_unique<std::vector<Item>>(std::move(items));
  void* const data = held->data();
  const nb::capsule owner(held.release(), [](void* vector) noexcept {
    delete static_cast<std::vector<Item>*>(vector);
  });
  return nb::cast(nb::ndarray<nb::numpy, Number, nb::ndim<1>>(data, {size}, owner));
}

bool IsWhole(const Value& value) { return value.is_integer() || value.is_null(); }

bool FitsDouble(const Value& value) {
  if (!value.is_integer()) return value.is_number() || value.is_null();
  return -kLargestExactInteger <= value.integer() && value.integer() <= kLargestExactInteger;
}

// The narrowest of: integers; integers with a mask of the nulls; floats; a list.
nb::tuple TakeSeries(Series series, size_t rows) {
  if (auto* const integers = std::get_if<Integers>(&series.values)) {
    return nb::make_tuple(ToArray<int64_t>(std::move(*integers)), nb::none());
  }
  const Values& values = std::get<Values>(series.values);
  if (std::ranges::all_of(values, IsWhole) && !std::ranges::all_of(values, &Value::is_null)) {
    Integers integers(rows);
    std::vector<uint8_t> missing(rows);
    for (size_t i = 0; i < rows; ++i) {
      missing[i] = values[i].is_null() ? 1 : 0;
      integers[i] = values[i].is_null() ? 0 : values[i].integer();
    }
    return nb::make_tuple(ToArray<int64_t>(std::move(integers)), ToArray<bool>(std::move(missing)));
  }
  if (std::ranges::all_of(values, FitsDouble)) {
    std::vector<double> floats(rows);
    for (size_t i = 0; i < rows; ++i) floats[i] = values[i].is_null() ? NAN : values[i].number();
    return nb::make_tuple(ToArray<double>(std::move(floats)), nb::none());
  }
  nb::list objects;
  Cells cells;
  for (size_t i = 0; i < rows; ++i) {
    HeedSignals(i + 1);
    objects.append(cells.At(series, i));
  }
  return nb::make_tuple(objects, nb::none());
}

nb::list TakeAll(Columns& columns) {
  MemoryTable table = std::exchange(columns.table(), {});
  nb::list taken;
  for (Series& series : table.columns) taken.append(TakeSeries(std::move(series), table.rows));
  return taken;
}

}  // namespace

Columns::Columns(const std::vector<std::string>& names) {
  for (const std::string& name : names) table_->columns.push_back({name});
}

void Columns::Append(const Row& row) noexcept {
  if (exhausted_) return;
  try {
    if (table_->rows++ == 0) table_->columns.resize(row.size());
    for (size_t i = 0; i < row.size(); ++i) Push(table_->columns[i], row[i]);
  } catch (const std::exception&) {
    exhausted_ = true;
    table_->columns.clear();
  }
}

MemoryTable& Columns::table() {
  if (exhausted_) throw std::bad_alloc();
  return *table_;
}

void ForEachRow(nb::handle rows, const std::string& label,
                const std::function<void(Row row, Place place)>& take) {
  for (size_t line = 0; const nb::handle object : rows) {
    HeedSignals(++line);
    Place place{.file = label, .line = line};
    Result<Row> row = ToRow(object);
    if (!row.ok()) Raise({row.error().message, row.error().hint, place});
    take(*std::move(row), std::move(place));
  }
}

void BindColumns(nb::module_& module) {
  nb::class_<Columns>(module, "Columns")
      .def(nb::init<>())
      .def_static("from_rows", FromRows)
      .def("add_integers", AddNumbers<int64_t>)
      .def("add_floats", AddNumbers<double>)
      .def("add_integers_with_gaps", AddIntegersWithGaps)
      .def("add_objects", AddObjects)
      .def("set_key", [](Columns& self, size_t count) { self.table().key_columns = count; })
      .def("__len__", [](Columns& self) { return self.table().rows; })
      .def("names",
           [](Columns& self) {
             return ListOf(self.table().columns,
                           [](const Series& series) { return ToPython(series.name); });
           })
      .def("rename", Rename)
      .def("copy_to", CopyTo)
      .def("take", TakeAll);
}

}  // namespace reachdb::python
