// Questions about provenance.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "bindings.h"
#include "reachdb/proql.h"
#include "reachdb/provenance.h"
#include "reachdb/reliability.h"
#include "reachdb/tuple.h"
#include "values.h"
#include "work.h"

namespace reachdb::python {
namespace {

// From a relation's name and a row.
Tuple ToFact(nb::handle fact) { return {nb::cast<std::string>(fact[0]), OrRaise(ToRow(fact[1]))}; }

nb::tuple FromFact(const Tuple& fact) {
  return nb::make_tuple(ToPython(fact.relation), ToPython(fact.row));
}

nb::list Positions(const std::vector<size_t>& positions) {
  return ListOf(positions, std::identity());
}

nb::tuple FromRule(const Explanation::Rule& rule) {
  return nb::make_tuple(ToPython(rule.text), ToPython(rule.label), ToPython(rule.place.file),
                        rule.place.line);
}

nb::tuple FromStep(const Explanation::Step& step) {
  const nb::list row = ListOf(step.row, [](const std::optional<Value>& value) {
    return value ? ToPython(*value) : nb::borrow(Py_Ellipsis);
  });
  return nb::make_tuple(ToPython(step.relation), row, step.rule, Positions(step.premises),
                        ListOf(step.notes));
}

nb::tuple FromMiss(const Explanation::Miss& miss) {
  return nb::make_tuple(miss.rule, ListOf(miss.has), ListOf(miss.lacks));
}

Explanation AskWhy(Connection& connection, nb::handle watcher, nb::handle fact) {
  const Tuple asked = ToFact(fact);
  return Work::Run(watcher, [&] { return Why(*connection, asked); });
}

nb::tuple AskFormula(Connection& connection, nb::handle watcher, nb::handle fact, size_t max_sets) {
  const Tuple asked = ToFact(fact);
  const Formula found = Work::Run(watcher, [&] { return FormulaOf(*connection, asked, max_sets); });
  return nb::make_tuple(ListOf(found.facts, FromFact), ListOf(found.sets, Positions),
                        found.complete, found.conditional);
}

nb::tuple AskWeakness(Connection& connection, nb::handle watcher, nb::handle fact, bool cut) {
  const Tuple asked = ToFact(fact);
  const Weakness found = Work::Run(watcher, [&] {
    return cut ? SmallestCut(*connection, asked) : CriticalFacts(*connection, asked);
  });
  return nb::make_tuple(ListOf(found.facts, FromFact), found.holds, found.proved);
}

nb::tuple AskProbability(Connection& connection, nb::handle watcher, nb::handle fact,
                         nb::handle given, uint64_t samples, uint64_t seed) {
  const Tuple asked = ToFact(fact);
  std::vector<Chance> chances;
  for (const nb::handle chance : given) {
    chances.push_back({.relation = nb::cast<std::string>(chance[0]),
                       .probability = nb::cast<double>(chance[1]),
                       .column = nb::cast<std::optional<size_t>>(chance[2])});
  }
  const Probability found = Work::Run(watcher, [&] {
    return ProbabilityOf(*connection, asked, chances, {.samples = samples, .seed = seed});
  });
  return nb::make_tuple(found.lower, found.upper, found.exact);
}

nb::tuple AskProql(Connection& connection, nb::handle watcher, const std::string& query) {
  const ProqlAnswer answer = Work::Run(watcher, [&] { return Proql(*connection, query); });
  const auto from_node = [](const ProqlAnswer::Node& node) {
    return nb::make_tuple(ToPython(node.text), ListOf(node.annotation));
  };
  const auto from_row = [&](const auto& row) { return ListOf(row, from_node); };
  return nb::make_tuple(ListOf(answer.variables), answer.semiring, ListOf(answer.rows, from_row));
}

nb::object AskProqlAs(Connection& connection, nb::handle watcher, const std::string& query,
                      uint8_t format) {
  return ToPython(Work::Run(
      watcher, [&] { return Proql(*connection, query, static_cast<ProqlFormat>(format)); }));
}

nb::bytes AskForGraph(Connection& connection, nb::handle watcher) {
  const std::string file = Work::Run(watcher, [&] { return ProvenanceAsSqlite(*connection); });
  return nb::bytes(file.data(), file.size());
}

}  // namespace

void BindQuestions(nb::module_& module) {
  nb::class_<Explanation>(module, "Explanation")
      .def("rules", [](const Explanation& self) { return ListOf(self.rules, FromRule); })
      .def("steps", [](const Explanation& self) { return ListOf(self.proof, FromStep); })
      .def("misses", [](const Explanation& self) { return ListOf(self.misses, FromMiss); })
      .def("obstacle", [](const Explanation& self) { return ToPython(self.obstacle); })
      .def("text", [](const Explanation& self) { return ToPython(self.ToText()); })
      .def("json", [](const Explanation& self) { return ToPython(self.ToJson()); })
      .def("dot", [](const Explanation& self) { return ToPython(self.ToDot()); });
  module.def("parse_fact",
             [](const std::string& text) { return FromFact(OrRaise(Tuple::Parse(text))); });
  module.def("why", AskWhy);
  module.def("formula", AskFormula);
  module.def("weakness", AskWeakness);
  module.def("probability", AskProbability);
  module.def("proql", AskProql);
  module.def("proql_as", AskProqlAs);
  module.def("provenance_as_sqlite", AskForGraph);
}

}  // namespace reachdb::python
