#include "cluster/survey.h"

#include "cluster/partitioners/partitioners.h"

namespace reachdb::cluster {

bool NeedsSurvey(const ClusterSettings& settings) {
  return settings.partitioning != Partitioning::kHash;
}

Result<Survey> MakeSurvey(const ClusterSettings& settings, const Program& core,
                          const FactsByRelation& base_facts) {
  switch (settings.partitioning) {
    case Partitioning::kAddress:
      return PartitionByAddress(settings, core, base_facts);
    case Partitioning::kRTree:
      return PartitionByRTree(settings, core, base_facts);
    case Partitioning::kMetis:
      return PartitionByMetis(settings, core, base_facts);
    case Partitioning::kHash:
      break;
  }
  return Survey();
}

}  // namespace reachdb::cluster
