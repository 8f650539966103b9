#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "database/row_hash.h"
#include "formats/table.h"
#include "lang/path/automaton.h"
#include "reachdb/result.h"

namespace reachdb::paths {

inline bool IsBlank(const Value& field) {
  return field.is_null() || (field.is_string() && field.string().empty());
}

// Fails, without a place, unless `weight` is a number and not negative.
Status CheckWeight(const Value& weight);

// A graph file as checked rows of source, target, label and weight. Edges that no move of the
// automaton can cross are checked too, and then left out.
class EdgeTable final : public TableReader {
 public:
  struct Settings {
    std::string file;
    TableOptions options;
    bool keeps_all = false;           // Even an edge that cannot be crossed.
    std::vector<std::string> sought;  // Ids of nodes to look out for.
    MemoryTables tables;
  };

  // `automaton` must outlive the table.
  static Result<std::unique_ptr<EdgeTable>> Open(const Settings& settings,
                                                 const Automaton& automaton);
  // For Open.
  EdgeTable(std::unique_ptr<TableReader> file, const Settings& settings,
            const Automaton& automaton);

  const std::vector<std::string>& column_names() const override;
  Result<bool> Next(Row& row) override;
  Result<PlainRows> NextPlainRows() override;
  void PointAt(size_t row) override { file_->PointAt(plain_origins_[row]); }
  Place RowPlace() const override { return file_->RowPlace(); }
  Place FieldPlace(size_t column) const override;

  // These tell of the edges read so far, left out or not.
  std::optional<Value> FindNode(const std::string& sought_id) const;
  std::vector<Value> Labels() const;

 private:
  static constexpr size_t kAbsent = -1;

  struct Sought {
    std::string id;
    Value value;  // As the id is spelt, or as the graph has it once found.
    bool found = false;
  };

  Status ChooseColumns(const Settings& settings);
  Result<std::vector<std::string>> ReadNames(const Settings& settings);
  Result<std::vector<size_t>> PositionsInOrder(const std::vector<std::string>& names);
  Result<bool> NextFields();
  bool Has(size_t column) const { return positions_[column] != kAbsent; }
  const Value& Field(size_t column) const { return fields_[positions_[column]]; }
  bool IsPlain() const;
  Status CheckFields();
  void LookForSought();
  bool Keeps(const Value& label);
  bool Keeps(const PlainValue& label);
  bool NeedsCloserLook(std::span<const PlainValue> fields) const;

  std::unique_ptr<TableReader> file_;
  const Automaton* automaton_;
  std::vector<bool> keeps_class_;
  std::vector<size_t> positions_;  // In the file, of each of the four columns.
  Row fields_;
  std::optional<bool> read_ahead_;  // What the file's Next returned, if that is yet to be used.
  std::vector<Sought> sought_;
  size_t unfound_;
  std::unordered_map<Value, bool, ValueHash> keeps_label_;
  const std::pair<const Value, bool>* last_label_ = nullptr;
  std::vector<PlainValue> plain_edges_;
  std::vector<size_t> plain_origins_;  // Of each of those, among the file's plain rows.
};

}  // namespace reachdb::paths
