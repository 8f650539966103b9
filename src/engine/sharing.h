#pragma once

#include <memory>

#include "engine/variants.h"
#include "rules/strata.h"

namespace reachdb {

class Circuit;
class Expansion;
class Maintainer;
class Peers;
class Retraction;

// What makes an engine one node of a cluster. Its program then has inboxes: relations that belong
// to a stratum but have no rules, and get their rows from other nodes.
class Sharing {
 public:
  Sharing() = default;
  Sharing(const Sharing&) = delete;
  Sharing& operator=(const Sharing&) = delete;
  virtual ~Sharing() = default;

  virtual Variants variants() const = 0;

  // For a stratum that is one inbox.
  virtual std::unique_ptr<Maintainer> MaintainInbox(const Stratum& stratum) = 0;
  // For any other. Marks the members that travel.
  virtual std::unique_ptr<Peers> PeersOf(Circuit& circuit, Expansion& expansion,
                                         Retraction& retraction) = 0;
};

// `sharing` may be null.
inline Variants VariantsOf(const Sharing* sharing) {
  return sharing != nullptr ? sharing->variants() : Variants();
}

}  // namespace reachdb
