// Path queries.
#include <nanobind/stl/string.h>

#include <cstddef>
#include <string>

#include "bindings.h"
#include "columns.h"
#include "reachdb/path.h"
#include "values.h"
#include "work.h"

namespace reachdb::python {
namespace {

// From a reachdb._paths.Query.
PathQuery ToPathQuery(nb::handle query) {
  return {.graph = ToPath(query.attr("graph")),
          .expression = nb::cast<std::string>(query.attr("expression")),
          .from = nb::cast<std::string>(query.attr("source")),
          .to = nb::cast<std::string>(query.attr("target")),
          .nodes = ToPath(query.attr("nodes")),
          .with_route = nb::cast<bool>(query.attr("routes")),
          .with_line = nb::cast<bool>(query.attr("lines"))};
}

Columns Search(nb::handle watcher, nb::handle asked, nb::handle settings, size_t limit) {
  const PathQuery query = ToPathQuery(asked);
  const Options options = ToOptions(settings);
  Columns answers(query.Columns());
  Work::Run(watcher, [&] {
    return FindPaths(query, options, [&](const Row& answer) {
      answers.Append(answer);
      return --limit > 0;
    });
  });
  return answers;
}

Connection OpenSearch(nb::handle watcher, nb::handle asked, nb::handle settings) {
  const PathQuery query = ToPathQuery(asked);
  const Options options = ToOptions(settings);
  return Connection(Work::Run(watcher, [&] { return OpenPaths(query, options); }));
}

}  // namespace

void BindPaths(nb::module_& module) {
  module.def("find_paths", Search);
  module.def("open_paths", OpenSearch);
}

}  // namespace reachdb::python
