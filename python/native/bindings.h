#pragma once

#include <nanobind/nanobind.h>

#include <optional>
#include <utility>

#include "reachdb/database.h"
#include "reachdb/options.h"

namespace reachdb::python {

namespace nb = nanobind;

// A database that can be closed while Python still refers to it.
class Connection {
 public:
  explicit Connection(Database database) : database_(std::move(database)) {}

  Database& operator*() { return database_.value(); }
  Database* operator->() { return &database_.value(); }
  void Close() { database_.reset(); }

 private:
  std::optional<Database> database_;
};

// From a reachdb._options.Settings.
Options ToOptions(nb::handle settings);

void BindColumns(nb::module_& module);
void BindConnection(nb::module_& module);
void BindPaths(nb::module_& module);
void BindQuestions(nb::module_& module);
void BindUpdates(nb::module_& module);

}  // namespace reachdb::python
