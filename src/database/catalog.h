#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/source.h"
#include "base/values.h"
#include "database/lifetimes.h"
#include "database/names.h"
#include "engine/engine.h"
#include "reachdb/result.h"
#include "rules/pipeline.h"
#include "rules/program.h"

namespace reachdb {

// A relation that takes facts, as the user declared it.
struct BaseRelation {
  std::string name;
  RelationId id = 0;  // Where the facts are stored: a hidden twin, if the relation has rules too.
  bool has_twin = false;
  bool has_facts = false;  // In the program's text, or stored.
  std::vector<Column> columns;
  std::vector<size_t> key;  // Ascending. Empty if only equal rows agree in it.
  double lifetime = Lifetimes::kForever;
  bool requires_file = false;
  std::vector<FileSpec> files;  // If it requires any.
  std::shared_ptr<const RowShape> shape;
  Span span;

  // Whether `row` has the relation's arity and types. An error has no place.
  Status Check(const Row& row) const;
  // `row` with its truth values as they are stored, if it spells any in another way.
  std::optional<Row> Respelled(const Row& row) const;
};

// The user's relations, by the names that options and updates give them.
class Catalog {
 public:
  // `program` is as its front end made it.
  explicit Catalog(const Program& program);
  // Learns where the facts of each relation are stored.
  void Bind(const Compiled& compiled, const Engine& engine);

  // Fails, without a place, if there is no such relation or it takes no facts.
  Result<const BaseRelation*> FindBase(std::string_view name) const;
  std::span<const BaseRelation> bases() const { return {bases_.data(), base_names_.size()}; }
  // The one, hidden or not, whose facts the core relation `name` holds.
  const BaseRelation& StoredIn(const std::string& name) const { return bases_[stored_.at(name)]; }
  Status SetLifetime(std::string_view name, double seconds);
  // FindBase, for a relation that has stored facts.
  Result<const BaseRelation*> ExpectFacts(std::string_view name);

  // The relations and views that the user named.
  const Names& readable() const { return readable_; }
  // The program's own spelling of a relation or view; `name` itself if it has none such.
  std::string Spelling(const std::string& name) const;

 private:
  Names readable_;
  Names base_names_;
  std::vector<BaseRelation> bases_;  // In the order of `base_names_`, then the hidden ones.
  std::map<std::string, size_t> stored_;
};

// Fails, without a place, on a lifetime that is negative or not a number.
Status CheckLifetime(double seconds);

}  // namespace reachdb
