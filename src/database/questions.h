#pragma once

#include <memory>
#include <span>
#include <string>

#include "provenance/graph.h"
#include "reachdb/database.h"

// What each public question about provenance starts from. A question is a free function that takes
// a Database&, declared in include/reachdb and defined in a file of its own in this folder.
// It runs within Turn::Ask.
namespace reachdb {

// The graph of the `relations` named and all that they rest on; with none, of every relation.
// Fails, without a place, on an unknown name. Starts the clock of Limits::timeout_seconds.
Result<std::unique_ptr<provenance::Graph>> GraphOf(Database& database,
                                                   std::span<const std::string> relations = {});

}  // namespace reachdb
