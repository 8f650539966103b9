#include "rules/shape.h"

#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/radix.h"
#include "base/text.h"
#include "base/unicode.h"

namespace reachdb {
namespace {

using Composites = std::vector<CompositeShape>;

const CompositeShape::Branch* FindBranch(const CompositeShape& type, std::string_view tag) {
  const auto found = std::ranges::find(type.branches, tag, &CompositeShape::Branch::tag);
  return found == type.branches.end() ? nullptr : &*found;
}

// A composite value that is not nil, taken apart.
struct Parts {
  const CompositeShape::Branch* branch;
  std::span<const Value> fields;
};

std::optional<Parts> PartsOf(const Value& value, const CompositeShape& type) {
  std::span<const Value> fields = value.is_list() ? value.list() : std::span(&value, 1);
  const CompositeShape::Branch* branch = &type.branches.front();
  if (!type.is_record()) {
    if (fields.empty() || !fields.front().is_string()) return std::nullopt;
    branch = FindBranch(type, fields.front().string());
    fields = fields.subspan(1);
  }
  if (branch == nullptr || branch->fields.size() != fields.size()) return std::nullopt;
  if (value.is_list() != (type.is_record() || !fields.empty())) return std::nullopt;
  return Parts{branch, fields};
}

bool HasShape(const Value& value, FieldShape shape, const Composites& composites, size_t depth) {
  if (!shape.composite) return Fits(value, shape.plain);
  const CompositeShape& type = composites[*shape.composite];
  if (type.is_record() && value == Value(kNil)) return true;
  const std::optional<Parts> parts = PartsOf(value, type);
  if (depth == kMaxListDepth) return true;  // The store refuses it, and names the limit.
  return parts && std::ranges::equal(parts->fields, parts->branch->fields,
                                     [&](const Value& field, FieldShape wanted) {
                                       return HasShape(field, wanted, composites, depth + 1);
                                     });
}

void AppendSpelling(const Value& value, FieldShape shape, const Composites& composites,
                    bool quote_symbols, std::string& out) {
  if (!shape.composite) return (quote_symbols ? AppendLiteral : AppendText)(value, out);
  const CompositeShape& type = composites[*shape.composite];
  const std::optional<Parts> parts = PartsOf(value, type);
  if (!parts || !value.is_list()) return AppendText(value, out);
  out += type.is_record() ? "[" : parts->branch->tag + "(";
  for (size_t i = 0; i < parts->fields.size(); ++i) {
    if (i > 0) out += ", ";
    AppendSpelling(parts->fields[i], parts->branch->fields[i], composites, quote_symbols, out);
  }
  out += type.is_record() ? ']' : ')';
}

// Reads by type, so a bare symbol may hold anything but a comma and the bracket that would end it.
class CompositeReader {
 public:
  CompositeReader(std::string_view text, const Composites& composites)
      : rest_(text), composites_(&composites) {}

  Result<Value> ReadWhole(FieldShape shape) {
    REACHDB_ASSIGN(Value value, Read(shape, '\0', 0));
    SkipSpaces();
    if (!rest_.empty()) return Expected("the end of the field");
    return value;
  }

 private:
  Result<Value> Read(FieldShape shape, char closer, size_t depth) {
    SkipSpaces();
    if (!shape.composite) return ReadPlain(shape.plain, closer);
    if (depth == kMaxListDepth) {
      return Error{fmt::format("this value nests deeper than the limit of {}", kMaxListDepth)};
    }
    const CompositeShape& type = (*composites_)[*shape.composite];
    if (type.is_record()) {
      if (Accept(kNil)) return Value(kNil);
      if (!Accept("[")) return Expected("`[` or `nil`, for the type " + Quoted(type.name));
      return ReadFields(type.branches.front(), {}, ']', depth);
    }
    const std::string_view tag = rest_.substr(0, rest_.find_first_of(" (),]"));
    const CompositeShape::Branch* const branch = FindBranch(type, tag);
    if (branch == nullptr) return Expected("a branch of the type " + Quoted(type.name));
    Accept(tag);
    if (branch->fields.empty()) {
      if (Accept("(") && !Accept(")")) return Expected("`)`");
      return Value(tag);
    }
    if (!Accept("(")) return Expected("`(`");
    return ReadFields(*branch, {tag}, ')', depth);
  }

  Result<Value> ReadFields(const CompositeShape::Branch& branch, Value::List list, char closer,
                           size_t depth) {
    for (size_t i = 0; i < branch.fields.size(); ++i) {
      if (i > 0 && !Accept(",")) return Expected("`,`");
      REACHDB_ASSIGN(list.emplace_back(), Read(branch.fields[i], closer, depth + 1));
    }
    if (!Accept({&closer, 1})) return Expected(Quoted({&closer, 1}));
    return Value(std::move(list));
  }

  Result<Value> ReadPlain(ColumnType type, char closer) {
    if (type == ColumnType::kString && Accept("\"")) return ReadQuoted();
    const std::string_view text = rest_.substr(0, rest_.find_first_of(std::string{',', closer}));
    std::optional<Value> value = text;
    if (type != ColumnType::kString) {
      value = ParseNumberOrBits(text.substr(0, text.find_last_not_of(' ') + 1));
    }
    if (!value || !Fits(*value, type)) return Expected(Describe(type));
    rest_.remove_prefix(text.size());
    return *std::move(value);
  }

  Result<Value> ReadQuoted() {
    std::string text;
    while (!rest_.starts_with('"')) {
      if (rest_.empty()) return Expected("a closing `\"`");
      const size_t escape = rest_[0] == '\\' ? AppendEscape(rest_, text) : 0;
      if (escape == 0) text += rest_[0];
      rest_.remove_prefix(std::max<size_t>(escape, 1));
    }
    rest_.remove_prefix(1);
    return Value(std::move(text));
  }

  void SkipSpaces() { rest_.remove_prefix(std::min(rest_.find_first_not_of(' '), rest_.size())); }

  bool Accept(std::string_view text) {
    SkipSpaces();
    if (!rest_.starts_with(text)) return false;
    rest_.remove_prefix(text.size());
    return true;
  }

  Error Expected(std::string_view what) const {
    return {fmt::format("expected {}, found {}", what,
                        rest_.empty() ? "the end of the field" : Quoted(rest_)),
            "write a record as `[1, a]`, and a branch as `$Leaf(1)`"};
  }

  std::string_view rest_;
  const Composites* composites_;
};

}  // namespace

Status RowShape::Check(const Row& row) const {
  for (size_t i = 0; i < columns_.size(); ++i) {
    if (!IsComposite(i) || HasShape(row[i], columns_[i], *composites_, 0)) continue;
    return Error{fmt::format("column {} has the type {}, which {} is not", i + 1,
                             Quoted((*composites_)[*columns_[i].composite].name),
                             Quoted(row[i].ToLiteral())),
                 "write a record as `[1, \"a\"]` or `nil`, and a branch as `$Leaf(1)`"};
  }
  return {};
}

Result<Value> RowShape::Read(size_t column, std::string_view text) const {
  return CompositeReader(text, *composites_).ReadWhole(columns_[column]);
}

Row RowShape::Spell(Row row, bool quote_symbols) const {
  for (size_t i = 0; i < columns_.size(); ++i) {
    if (!IsComposite(i)) continue;
    std::string text;
    AppendSpelling(row[i], columns_[i], *composites_, quote_symbols, text);
    row[i] = std::move(text);
  }
  return row;
}

}  // namespace reachdb
