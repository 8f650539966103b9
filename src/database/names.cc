#include "database/names.h"

#include "base/text.h"

namespace reachdb {
namespace {

constexpr size_t kMostNamesListed = 8;

}  // namespace

void Names::Add(const std::string& name) {
  exact_.emplace(name, names_.size());
  if (ignore_case_) lowered_.emplace(Lowered(name), names_.size());
  names_.push_back(name);
}

std::optional<size_t> Names::Find(std::string_view spelling) const {
  if (const auto found = exact_.find(spelling); found != exact_.end()) return found->second;
  const auto found = lowered_.find(Lowered(spelling));
  return found == lowered_.end() ? std::nullopt : std::optional(found->second);
}

std::string Names::List(std::string_view what) const {
  if (names_.empty()) return "";
  std::string list = std::string(what) + ": " + Quoted(names_.front());
  for (size_t i = 1; i < names_.size(); ++i) {
    if (i == kMostNamesListed) return list + ", ...";
    list += ", " + Quoted(names_[i]);
  }
  return list;
}

std::string Names::Suggest(std::string_view spelling, std::string_view what) const {
  const std::string nearest = SuggestSimilar(spelling, names_);
  return nearest.empty() ? List(what) : nearest;
}

}  // namespace reachdb
