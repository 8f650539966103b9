#include "cluster/placement/companions.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>

namespace reachdb::cluster {
namespace {

// For each kind of relation that it has: whether it keeps the greatest, or none if it keeps all.
using Leanings = std::set<std::optional<bool>>;

Leanings LeaningsOf(const Program& program, const Stratum& stratum) {
  Leanings leanings;
  for (const std::string& name : stratum.relations) {
    const std::optional<Best>& best = program.relations.at(name).best;
    leanings.insert(best ? std::optional(best->greatest) : std::nullopt);
  }
  return leanings;
}

}  // namespace

std::vector<std::pair<std::string, std::string>> FindCompanions(const Program& program,
                                                                const Strata& strata,
                                                                size_t first_channel_rule) {
  std::vector<std::pair<std::string, std::string>> pairs;
  std::map<std::string, size_t> depths;  // The most sending recursions in a row, up to its own.
  std::map<std::pair<size_t, Leanings>, std::string> firsts;
  for (const Stratum& stratum : strata) {
    size_t depth = 0;
    for (const size_t rule : stratum.rules) {
      for (const Literal& literal : program.rules[rule].body) {
        if (literal.is_atom()) depth = std::max(depth, depths[literal.atom.relation]);
      }
    }
    const bool sends = stratum.recursive && stratum.rules.back() >= first_channel_rule;
    for (const std::string& name : stratum.relations) depths[name] = depth + (sends ? 1 : 0);
    if (!sends) continue;
    const std::string& own = stratum.relations.front();
    const auto [first, is_new] = firsts.try_emplace({depth, LeaningsOf(program, stratum)}, own);
    if (!is_new) pairs.emplace_back(first->second, own);
  }
  return pairs;
}

}  // namespace reachdb::cluster
