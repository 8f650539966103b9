#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "reachdb/database.h"
#include "reachdb/result.h"

// ProQL: queries over the graph of tuples and their derivations. Each function fails on a bad
// query, naming the place, or at a limit; the database stays usable.
namespace reachdb {

struct ProqlAnswer {
  struct Node {
    std::string text;  // `O("fox", 4)`, or for a derivation `m4: O("fox", 4) :- A(2, "fox", 4)`.
    // Under EVALUATE, one field; for LINEAGE, one for each leaf, sorted.
    std::vector<std::string> annotation;

    friend auto operator<=>(const Node&, const Node&) = default;
  };

  std::vector<std::string> variables;   // Those of RETURN, each with its `$`.
  std::string semiring;                 // In lower case. Empty without EVALUATE.
  std::vector<std::vector<Node>> rows;  // Sorted, with a node for each variable.
};

Result<ProqlAnswer> Proql(Database& database, std::string_view query);

enum class ProqlFormat : uint8_t {
  kJson,  // The subgraph, with the bindings and their annotations.
  kDot,   // The same for Graphviz.
  kSql,   // A SELECT that gives the bindings in the file of ProvenanceAsSqlite. No EVALUATE.
};

Result<std::string> Proql(Database& database, std::string_view query, ProqlFormat format);

// The whole provenance graph, as the bytes of a SQLite file.
Result<std::string> ProvenanceAsSqlite(Database& database);

}  // namespace reachdb
