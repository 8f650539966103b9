#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "bindings.h"
#include "columns.h"
#include "values.h"
#include "work.h"

namespace reachdb::python {
namespace {

template <typename Target>
void CopyField(nb::handle settings, const char* name, Target& target) {
  target = nb::cast<Target>(settings.attr(name));
}

// `convert` makes each value of the dictionary `name` one for `target`.
template <typename Map, typename Converter>
void CopyDictionary(nb::handle settings, const char* name, Map& target, const Converter& convert) {
  for (const auto [key, value] : nb::cast<nb::dict>(settings.attr(name))) {
    target.emplace(nb::cast<std::string>(key), convert(value));
  }
}

}  // namespace

Options ToOptions(nb::handle settings) {
  Options options{
      .on_progress = Work::OnProgress, .on_note = Work::OnNote, .inputs_may_be_missing = true};
  for (const nb::handle input : settings.attr("inputs")) {
    options.inputs.push_back({nb::cast<std::string>(input[0]), ToPath(input[1]),
                              nb::cast<std::vector<std::string>>(input[2])});
  }
  CopyDictionary(settings, "tables", options.tables,
                 [](nb::handle table) { return nb::cast<const Columns&>(table).Share(); });
  options.fact_directory = ToPath(settings.attr("facts"));
  CopyField(settings, "header", options.header);
  CopyField(settings, "outputs", options.outputs);
  CopyDictionary(settings, "params", options.parameters,
                 [](nb::handle value) { return OrRaise(ToValue(value)); });
  CopyDictionary(settings, "ttl", options.lifetimes,
                 [](nb::handle seconds) { return nb::cast<double>(seconds); });

  options.strategy = static_cast<Strategy>(nb::cast<uint8_t>(settings.attr("strategy")));
  options.shipping = static_cast<Shipping>(nb::cast<uint8_t>(settings.attr("ship")));
  CopyField(settings, "no_rewrites", options.disabled_rewrites);
  if (!settings.attr("max_rows").is_none()) {
    CopyField(settings, "max_rows", options.limits.max_rows);
  }
  CopyField(settings, "max_memory", options.limits.max_memory_bytes);
  CopyField(settings, "timeout", options.limits.timeout_seconds);
  CopyField(settings, "threads", options.threads);

  CopyField(settings, "cluster", options.cluster.where);
  CopyDictionary(settings, "cluster_options", options.cluster.settings,
                 [](nb::handle value) { return nb::cast<std::string>(value); });
  options.directory = ToPath(settings.attr("folder"));
  CopyField(settings, "wall_clock", options.wall_clock);
  return options;
}

}  // namespace reachdb::python
