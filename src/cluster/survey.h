#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "cluster/settings.h"
#include "reachdb/result.h"
#include "reachdb/value.h"
#include "rules/program.h"

namespace reachdb::cluster {

// What the load's facts say about where rows should live, and about the network itself.
struct Survey {
  // Joins the nodes of two slots, both ways.
  struct Link {
    uint32_t one = 0;
    uint32_t other = 0;
    double latency = 0;  // In the units of ClusterSettings, as is the next.
    double bandwidth = 0;
  };

  // The slot of each partition key, in the order of the keys. Of n nodes, the one at position
  // slot % n holds it. A key that is not listed is hashed.
  std::vector<std::pair<Value, uint32_t>> homes;
  // Only where each address has a node of its own, whose number is its slot plus one.
  std::vector<Link> links;
};

using FactsByRelation = std::map<std::string, std::vector<Row>>;

// If not, an empty Survey will do.
bool NeedsSurvey(const ClusterSettings& settings);

// `base_facts` are by the names of the base relations of `core`. Their order does not matter.
Result<Survey> MakeSurvey(const ClusterSettings& settings, const Program& core,
                          const FactsByRelation& base_facts);

}  // namespace reachdb::cluster
