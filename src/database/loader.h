#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <utility>

#include "database/base_facts.h"
#include "database/catalog.h"
#include "formats/table.h"
#include "reachdb/result.h"
#include "rules/program.h"

namespace reachdb {

// Puts the first facts into a database. The rows of one source that repeat or replace others get
// one note between them.
class Loader {
 public:
  // `facts` must outlive this.
  Loader(BaseFacts& facts, NoteSink on_note) : facts_(&facts), on_note_(std::move(on_note)) {}

  // `table` was opened to give the columns of `relation`.
  Status Load(const BaseRelation& relation, TableReader& table);
  // Those of a program in core form.
  Status Load(const Catalog& catalog, std::span<const Fact> facts);

 private:
  struct Occurrences {
    uint64_t count = 0;
    Place first;
  };

  Status Insert(const BaseRelation& relation, const Row& row, const std::function<Place()>& place);
  void EndSource();

  BaseFacts* facts_;
  NoteSink on_note_;
  Occurrences repeated_;
  Occurrences replacing_;
};

}  // namespace reachdb
