#pragma once

#include <map>
#include <string>
#include <vector>

#include "cluster/placement/sites.h"
#include "cluster/placement/tactics.h"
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

// A rule whose atoms are not all joined on one node. Helpers hold the matches of the first few,
// with all their variables, so a match of the rule as it is run gives the rows of the original
// atoms.
struct JoinedInParts {
  std::vector<Atom> original;  // The positive atoms, with no wildcards.
  std::vector<Atom> last;      // Those of the rule as it is run.
};

// A program that each node can run on its own rows.
struct Localised {
  // The original rules keep their positions, and unless divided their atoms' order. After them come
  // the first parts of those divided, and a rule that passes each outbox's inbox to its relation.
  Program program;
  Strata strata;
  KeyColumns keys;  // Of the original relations.
  std::vector<Channel> channels;
  std::map<std::string, std::string>
      spares;  // For each base relation: its replicas of others' rows.
  std::map<size_t, JoinedInParts> divided_rules;  // By position.
  // The counts that have no groups, with their rules. Each node counts its own rows in an outbox,
  // and the first adds up. Sums are not divided so, as their parts could round or overflow.
  std::map<std::string, size_t> divided_counts;
};

// A relation without columns that has a row on the first node alone. Rules with no other positive
// atom read it.
inline constexpr const char* kFirstNode = "?first";

// `core` is in core form. The result depends on nothing else, so each node makes its own.
Result<Localised> Localise(const Program& core, Tactics tactics);

// Backs `plan`.
std::string ToText(const Localised& localised);

}  // namespace reachdb::cluster
