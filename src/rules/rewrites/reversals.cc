#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"
#include "rules/printing.h"
#include "rules/rewrites/monotony.h"
#include "rules/rewrites/rewrites.h"
#include "rules/strata.h"

namespace reachdb::rewrites {
namespace {

std::optional<Error> FindReversal(const Program& program, const Stratum& stratum,
                                  const Rule& rule) {
  for (size_t position = 0; position < rule.body.size(); ++position) {
    const std::string& name = rule.body[position].atom.relation;
    if (std::ranges::count(stratum.relations, name) == 0) continue;
    const std::optional<Best>& best = program.relations.at(name).best;
    if (!best) continue;
    const Status status =
        CheckNoReversal(rule, position, *best, program.relations.at(rule.head.relation).best);
    if (status.ok()) continue;
    return ErrorAt(rule.span,
                   fmt::format("the recursion through the {} of {} is not monotone: {}",
                               best->greatest ? "maximum" : "minimum",
                               Quoted(ShownName(program, name)), status.error().message),
                   "only the best value is ever extended, and the answer can depend on the order "
                   "of the facts; to weigh every value, aggregate after the recursion");
  }
  return std::nullopt;
}

}  // namespace

std::vector<Error> FindReversals(const Program& program) {
  std::vector<Error> warnings;
  const Strata strata = *Stratify(program);
  for (const Stratum& stratum : strata) {
    for (const size_t position : stratum.rules) {
      std::optional<Error> warning = FindReversal(program, stratum, program.rules[position]);
      if (warning) warnings.push_back(*std::move(warning));
    }
  }
  return warnings;
}

}  // namespace reachdb::rewrites
