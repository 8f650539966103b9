#include "rules/outputs.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "base/text.h"

namespace reachdb {
namespace {

using ViewsByName = std::map<std::string, View>;

View WholeView(const std::string& name, const Relation& relation) {
  View view{.name = name, .relation = name, .shape = relation.shape};
  for (const Column& column : relation.columns) {
    view.columns.push_back(column.name.empty() ? fmt::format("column{}", view.columns.size() + 1)
                                               : column.name);
  }
  return view;
}

// All that can be asked for. The name of a relation means all its rows, even if the program's own
// output of that name is a question about some of them.
ViewsByName NamedViews(const Program& program) {
  ViewsByName views;
  for (const View& view : program.views) views.emplace(view.name, view);
  for (const View& view : program.outputs) {
    if (view.relation == view.name && view.print_rows) views.emplace(view.name, view);
  }
  for (const auto& [name, relation] : program.relations) {
    if (!relation.hidden) views.emplace(name, WholeView(name, relation));
  }
  for (const View& view : program.outputs) views.emplace(view.name, view);
  return views;
}

Result<const View*> FindView(const ViewsByName& views, const std::string& name, bool ignore_case) {
  if (const auto found = views.find(name); found != views.end()) return &found->second;
  std::vector<std::string> candidates;
  for (const auto& [candidate, view] : views) {
    if (ignore_case && Lowered(candidate) == Lowered(name)) return &view;
    candidates.push_back(candidate);
  }
  return Error{.message = fmt::format("the program has no relation {} to output", Quoted(name)),
               .hint = SuggestSimilar(name, candidates)};
}

std::vector<View> TopViews(const Program& program, const Strata& strata) {
  const ViewsByName views = NamedViews(program);
  std::multimap<std::string, const View*> views_over;
  for (const auto& [name, view] : views) views_over.emplace(view.relation, &view);

  std::set<std::string> used;
  std::vector<View> top;
  for (size_t level = strata.size(); level-- > 0;) {
    const Stratum& stratum = strata[level];
    const size_t found_before = top.size();
    const bool is_used = std::ranges::any_of(
        stratum.relations, [&](const std::string& name) { return used.contains(name); });
    for (size_t i = stratum.relations.size(); !is_used && i-- > 0;) {
      const auto [first, last] = views_over.equal_range(stratum.relations[i]);
      for (auto entry = first; entry != last; ++entry) top.push_back(*entry->second);
    }
    if (!is_used && top.size() == found_before) continue;
    for (const size_t rule : stratum.rules) {
      for (const Literal& literal : program.rules[rule].body) used.insert(literal.atom.relation);
    }
  }
  std::ranges::reverse(top);
  return top;
}

}  // namespace

Result<std::vector<View>> ResolveOutputs(const Program& program, const Strata& strata,
                                         std::span<const std::string> names) {
  if (names.empty()) return program.outputs.empty() ? TopViews(program, strata) : program.outputs;
  const ViewsByName views = NamedViews(program);
  std::set<const View*> taken;
  std::vector<View> outputs;
  for (const std::string& name : names) {
    const Result<const View*> view = FindView(views, name, program.names_ignore_case);
    if (!view.ok()) return view.error();
    if (taken.insert(*view).second) outputs.push_back(**view);
  }
  return outputs;
}

}  // namespace reachdb
