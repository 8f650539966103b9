#pragma once

#include <pg_query/pg_query.pb-c.h>

#include <functional>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/source.h"
#include "reachdb/result.h"

// Reading PostgreSQL's parse trees, and refusing the parts of them that are not built.
namespace reachdb::sql {

using Node = PgQuery__Node;
using Nodes = std::span<Node* const>;
using Message = ProtobufCMessage;

// The texts of string nodes. Any other node reads as "*".
std::vector<std::string> Words(Nodes nodes);

// Calls `visit` with `root` and every message below it, parents first.
void ForEachMessage(const Message& root, const std::function<void(const Message&)>& visit);

// "WHAT is not supported".
Error Unsupported(Span span, std::string_view what, std::string hint = {});

// Finds the parts of one statement in its source.
class Locator {
 public:
  Locator() = default;
  explicit Locator(Span statement) : statement_(statement) {}

  // The word or sign at a node's `location`; the statement's first if the node has none.
  Span At(int location) const;
  // The first part of `message` that has a location.
  Span Of(const Message& message) const;
  Span Of(const Node& node) const { return Of(node.base); }

  // `name`, which the parser has put in lower case, as it is written at `location`.
  std::string AsWritten(std::string_view name, int location) const;
  // A name that is bare, or in one of the schemas that are always searched.
  Result<std::string> Unqualified(Nodes name, int location) const;
  Result<std::string> NameOf(const PgQuery__RangeVar& table) const;

  // Names the construct that `node` is.
  Error Refuse(const Node& node) const;
  // Names the first field of `message` that is set but is not among `handled`.
  Status RefuseOtherFields(const Message& message,
                           std::initializer_list<std::string_view> handled) const;

 private:
  Span statement_;
};

}  // namespace reachdb::sql
