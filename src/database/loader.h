#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "database/base_facts.h"
#include "database/catalog.h"
#include "database/origins.h"
#include "formats/table.h"
#include "reachdb/result.h"
#include "rules/program.h"

namespace reachdb {

// Puts the first facts into a database. The rows of one source that repeat or replace others get
// one note between them.
class Loader {
 public:
  // Sees each row that fits its relation, and tells whether to insert it.
  using Filter = std::function<bool(const BaseRelation& relation, const Row& row)>;

  // `facts` must outlive this.
  Loader(BaseFacts& facts, NoteSink on_note) : facts_(&facts), on_note_(std::move(on_note)) {}

  // `table` was opened to give the columns of `relation`.
  Status Load(const BaseRelation& relation, TableReader& table);
  // Whether the relation's rows need not pass through this.
  bool MayBeBypassed(const BaseRelation& relation) const {
    return !filter_ && facts_->TakesPlainRows(relation);
  }
  // For a table that was loaded by other means.
  void SetHeader(const BaseRelation& relation, std::span<const std::string> names);
  // Those of a program in core form.
  Status Load(const Catalog& catalog, std::span<const Fact> facts);

  void set_filter(Filter filter) { filter_ = std::move(filter); }
  // The columns of the last table loaded into `relation`; none if there was none.
  std::span<const Column> HeaderOf(const std::string& relation) { return headers_[relation]; }
  Origins& origins() { return origins_; }

 private:
  struct Occurrences {
    uint64_t count = 0;
    Place first;
  };

  Status Insert(const BaseRelation& relation, const Row& row, const std::function<Place()>& place);
  // Tells whether there were any.
  Result<bool> InsertPlainRows(const BaseRelation& relation, TableReader& table);
  void EndSource();

  BaseFacts* facts_;
  NoteSink on_note_;
  Filter filter_;
  std::map<std::string, std::vector<Column>> headers_;
  Origins origins_;
  Occurrences repeated_;
  Occurrences replacing_;
};

}  // namespace reachdb
