#pragma once

#include <absl/functional/function_ref.h>

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cluster/node/conduit.h"
#include "engine/local_engine.h"
#include "engine/sharing.h"

namespace reachdb::cluster {

// One node's part of the database under one layout: an engine that runs the localised program.
class Share final : private Sharing {
 public:
  // A relation of the core program, as this node holds it.
  struct Part {
    size_t arity = 0;
    std::optional<size_t> key;
    RelationId own = 0;
    std::optional<RelationId> spare;   // Of a base relation.
    std::optional<RelationId> outbox;  // Where heads that belong elsewhere are derived.
  };

  // `job`, `localised` and `exchange` outlive it.
  Share(const Job& job, const Localised& localised, Layout layout, Exchange& exchange,
        std::function<bool(const Progress&)> on_progress);

  // Tells whether it changed the relation. Throws Abort.
  bool Apply(const FactRecord& record, const Row& row);
  // Visits the base facts that are here, replicas included.
  void ScanFacts(absl::FunctionRef<void(RelationId relation, const Row& row)> visit);
  // As SeekCheapest. Throws Abort.
  void Seek(RelationId core, std::vector<Row> keys);
  void SeekNothing() { locale_.sought = {}; }
  // Runs together with all other nodes. `touched` are the base relations that any of them changed.
  Status Propagate(std::span<const RelationId> touched);

  // Throws Abort if the coordinator has named no relation.
  const Part& PartOf(RelationId core) const;
  // The core relation whose rows a local one holds, if any.
  std::optional<RelationId> OriginOf(RelationId local) const { return origins_[local]; }

  // For a rule of the core program.
  const JoinedInParts* PartsOfRule(size_t rule) const;

  LocalEngine& engine() { return engine_; }
  const Locale& locale() const { return locale_; }

 private:
  Variants variants() const override { return locale_.job.variants; }
  std::unique_ptr<Maintainer> MaintainInbox(const Stratum& stratum) override;
  std::unique_ptr<Peers> PeersOf(Circuit& circuit, Expansion& expansion,
                                 Retraction& retraction) override;
  void FindParts();
  std::function<bool()> MayHaveChanged(const Stratum& stratum);

  const Localised& localised_;
  const Layout layout_;
  LocalEngine engine_;
  std::vector<Echo> echoes_;
  Locale locale_;
  std::vector<Part> parts_;
  std::map<std::string, const Channel*> channels_;  // By inbox.

  // For each local relation.
  std::vector<std::optional<RelationId>> origins_;
  std::vector<std::vector<RelationId>> readers_;  // Those whose rows it helps to decide.
  std::vector<bool> reached_;                     // By this transaction, on any node.
};

}  // namespace reachdb::cluster
