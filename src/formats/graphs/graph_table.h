#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "formats/raw_table.h"

namespace reachdb {

// A value of a node or an edge, as its file writes it.
struct Attribute {
  enum class Declared : uint8_t { kNothing, kNumber, kString };

  size_t column = 0;
  std::string text;
  Declared declared = Declared::kNothing;
};

struct GraphElement {
  std::vector<Attribute> attributes;  // A node's id, or an edge's two ends, come first.
  size_t line = 0;
  bool undirected = false;
};

// What the graph formats share: a table of edges, or with `#nodes` one of nodes, whose other
// columns are attributes. An undirected edge gives a row each way. A reader adds elements when
// asked for more.
class GraphTable : public RawTable {
 public:
  // Fails if the request names a part other than `nodes` or `edges`.
  Status Start();

  const std::vector<std::string>& names() const final { return names_; }
  size_t key_columns() const final { return wants_nodes() ? 1 : 2; }
  Result<bool> Advance() final;
  ColumnType Read(size_t column, ColumnType wanted, Value& value) final;
  Place PlaceOf(std::optional<size_t> column) const final;

 protected:
  GraphTable(std::string file, TableRequest request);

  // Reads on, adding any number of elements, or returns false at the end. All columns must be
  // known by the time the first call to add an element returns.
  virtual Result<bool> ReadMore() = 0;
  // The text of a line, if it is still at hand.
  virtual std::string LineText(size_t line) const = 0;

  bool wants_nodes() const { return request_.part == "nodes"; }
  const TableRequest& request() const { return request_; }
  bool started() const { return started_; }

  // The column of an attribute, added if it is new. One named as a key column is gets `data_`
  // before its name.
  Result<size_t> ColumnFor(const std::string& attribute);
  void SetDefault(Attribute attribute);
  std::deque<GraphElement>& elements() { return elements_; }

 private:
  ColumnType ReadAttribute(const Attribute& attribute, ColumnType wanted, Value& value);

  std::string file_;
  TableRequest request_;
  std::vector<std::string> names_;
  std::map<std::string, size_t> columns_;
  std::map<size_t, Attribute> defaults_;
  std::deque<GraphElement> elements_;
  GraphElement current_;
  bool started_ = false;
  bool reversed_ = false;  // The row is the current edge's way back.
  bool noted_retyping_ = false;
};

}  // namespace reachdb
