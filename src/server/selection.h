#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "reachdb/result.h"
#include "reachdb/value.h"
#include "server/url.h"

namespace reachdb::server {

// One page of a relation, as the parameters where, sort, after, offset and limit choose it.
// Cost: one look at each row, and memory for twice offset + limit of them.
class Selection {
 public:
  // With `ordered`, rows arrive in the program's own order, which stands unless `sort` is given.
  static Result<Selection> Parse(const Url& url, const std::vector<std::string>& columns,
                                 bool ordered);

  // The conditions that the database can use to compute or visit less.
  std::map<size_t, Value> Equalities() const;

  void Offer(const Row& row);

  struct Page {
    std::vector<Row> rows;
    uint64_t count = 0;               // Of all the rows that meet the conditions.
    std::optional<std::string> next;  // The parameters of the next page, escaped.
  };
  Page Finish(const Url& url) &&;

 private:
  struct Condition {
    size_t column = 0;
    std::string relation;  // One of = != < <= > >= ~
    Value value;

    bool Holds(const Value& field) const;
  };

  static Result<Condition> ParseCondition(const std::string& text,
                                          const std::vector<std::string>& columns);
  bool Precedes(const Row& left, const Row& right) const;
  void Trim();

  std::vector<Condition> conditions_;
  bool sorts_ = true;
  size_t sort_column_ = 0;
  bool descending_ = false;
  std::optional<Row> after_;
  uint64_t offset_ = 0;
  uint64_t limit_ = 0;

  std::vector<Row> kept_;  // Holds the first offset_ + limit_ + 1 rows so far that follow `after_`.
  std::optional<Row> cutoff_;  // No row that fails to precede this can be among them.
  uint64_t count_ = 0;
  uint64_t count_after_ = 0;
};

}  // namespace reachdb::server
