#pragma once

#include <map>
#include <string>
#include <vector>

#include "cluster/placement/sites.h"
#include "reachdb/result.h"
#include "rules/program.h"
#include "rules/strata.h"

namespace reachdb::cluster {

// Keeps an inbox equal to what the `source` relations of all nodes route to it. Only changes
// travel.
struct Channel {
  std::string source;
  std::string inbox;
  Route route;
  // The source is an outbox. Several nodes may hold the same row, so the inbox has one more column,
  // for the sender.
  bool from_outbox = false;
};

// A program that each node can run on its own rows.
struct Localised {
  // The original rules keep their positions, and their atoms' order. After them, a rule for each
  // outbox's inbox passes its rows to their relation.
  Program program;
  Strata strata;
  KeyColumns keys;  // Of the original relations.
  std::vector<Channel> channels;
  std::map<std::string, std::string>
      spares;  // For each base relation: its replicas of others' rows.
};

// A relation without columns that has a row on the first node alone. Rules with no other positive
// atom read it.
inline constexpr const char* kFirstNode = "?first";

// `core` is in core form. The result depends on nothing else, so each node makes its own.
Result<Localised> Localise(const Program& core);

// Backs `plan`.
std::string ToText(const Localised& localised);

}  // namespace reachdb::cluster
