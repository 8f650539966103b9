#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

#include "base/values.h"
#include "bindings.h"
#include "reachdb/database.h"
#include "values.h"
#include "work.h"

NB_MODULE(_native, module) {
  using namespace reachdb;
  using namespace reachdb::python;

  // A daemon thread may well hold a database to the end.
  nb::set_leak_warnings(false);

  module.attr("VERSION") = ToPython(Version());
  module.def(
      "literal", [](nb::handle value) { return ToPython(OrRaise(ToValue(value)).ToLiteral()); },
      nb::arg().none());
  module.def(
      "text", [](nb::handle value) { return ToPython(ToText(OrRaise(ToValue(value)))); },
      nb::arg().none());
  BindColumns(module);
  BindConnection(module);
  BindUpdates(module);
  BindQuestions(module);
  BindPaths(module);
}
