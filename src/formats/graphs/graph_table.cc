#include "formats/graphs/graph_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "formats/spelling.h"

namespace reachdb {

GraphTable::GraphTable(std::string file, TableRequest request)
    : file_(std::move(file)), request_(std::move(request)) {
  names_ =
      wants_nodes() ? std::vector<std::string>{"id"} : std::vector<std::string>{"source", "target"};
}

Status GraphTable::Start() {
  if (!wants_nodes() && !request_.part.empty() && request_.part != "edges") {
    return Error{"a graph file has no part " + Quoted(request_.part),
                 "FILE is its table of edges, and FILE#nodes its table of nodes",
                 {.file = file_}};
  }
  for (bool more = true; more && elements_.empty();) {
    REACHDB_ASSIGN(more, ReadMore());
  }
  started_ = true;
  return {};
}

Result<bool> GraphTable::Advance() {
  reversed_ = current_.undirected && !reversed_ &&
              current_.attributes[0].text != current_.attributes[1].text;
  if (reversed_) return true;
  while (elements_.empty()) {
    REACHDB_ASSIGN(const bool more, ReadMore());
    if (!more && elements_.empty()) return false;
  }
  current_ = std::move(elements_.front());
  elements_.pop_front();
  return true;
}

ColumnType GraphTable::Read(size_t column, ColumnType wanted, Value& value) {
  if (reversed_ && column < 2) column = 1 - column;
  const auto own = std::ranges::find(current_.attributes, column, &Attribute::column);
  if (own != current_.attributes.end()) return ReadAttribute(*own, wanted, value);
  const auto usual = defaults_.find(column);
  if (usual != defaults_.end()) return ReadAttribute(usual->second, wanted, value);
  return ReadTyped(Value(), wanted, value);
}

// Many tools declare every attribute a string, lengths and ids too, so spelling decides there as
// it does in CSV.
ColumnType GraphTable::ReadAttribute(const Attribute& attribute, ColumnType wanted, Value& value) {
  const bool is_number = attribute.declared == Attribute::Declared::kNumber;
  const bool wants_number = wanted == ColumnType::kInteger || wanted == ColumnType::kNumber;
  if (attribute.text.empty() && (is_number || wants_number))
    return ReadTyped(Value(), wanted, value);
  if (wanted != ColumnType::kAny) return ReadSpelling(attribute.text, wanted, value);
  const ColumnType type =
      ReadSpelling(attribute.text, is_number ? ColumnType::kNumber : wanted, value);
  if (value.is_number() && attribute.declared == Attribute::Declared::kString &&
      !std::exchange(noted_retyping_, true)) {
    request_.Note({fmt::format("the string {} in {} is read as a number, as are others like it",
                               Quoted(attribute.text), Quoted(names_[attribute.column])),
                   "to keep them as text, declare the column's type in the program",
                   PlaceOf(std::nullopt)});
  }
  return type;
}

Place GraphTable::PlaceOf(std::optional<size_t> /*column*/) const {
  return {.file = file_,
          .line = current_.line,
          .text = current_.line > 0 ? LineText(current_.line) : ""};
}

Result<size_t> GraphTable::ColumnFor(const std::string& attribute) {
  const auto [entry, is_new] = columns_.emplace(attribute, names_.size());
  if (!is_new) return entry->second;
  if (names_.size() == kMaxFileColumns) {
    return Error{fmt::format("this graph is past the limit of {} attributes", kMaxFileColumns),
                 {},
                 {.file = file_}};
  }
  const bool clashes = attribute == names_[0] || attribute == names_[key_columns() - 1];
  names_.push_back(clashes ? "data_" + attribute : attribute);
  return entry->second;
}

void GraphTable::SetDefault(Attribute attribute) {
  const size_t column = attribute.column;
  defaults_[column] = std::move(attribute);
}

}  // namespace reachdb
