#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "cluster/survey.h"

namespace reachdb::cluster {

// A slot for each NDlog address.
Result<Survey> PartitionByAddress(const ClusterSettings& settings, const Program& core,
                                  const FactsByRelation& facts);

// A slot for each leaf of an R-tree over the keys' coordinates. Neighbouring leaves thus go to
// different nodes, which all share in a search wherever it is.
Result<Survey> PartitionByRTree(const ClusterSettings& settings, const Program& core,
                                const FactsByRelation& facts);

// A slot for each node: parts of equal size, with few edges between them.
Result<Survey> PartitionByMetis(const ClusterSettings& settings, const Program& core,
                                const FactsByRelation& facts);

// Lists each of `keys` once, with its position in their order as its slot.
inline Survey NumberKeys(std::vector<Value> keys) {
  std::ranges::sort(keys);
  Survey survey;
  for (Value& key : keys) {
    if (!survey.homes.empty() && survey.homes.back().first == key) continue;
    survey.homes.emplace_back(std::move(key), survey.homes.size());
  }
  return survey;
}

// `key` is listed.
inline uint32_t SurveyedSlot(const Survey& survey, const Value& key) {
  return std::ranges::lower_bound(survey.homes, key, {}, &std::pair<Value, uint32_t>::first)
      ->second;
}

}  // namespace reachdb::cluster
