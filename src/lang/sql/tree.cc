#include "lang/sql/tree.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstring>

#include "base/text.h"

namespace reachdb::sql {
namespace {

using FieldDescriptor = ProtobufCFieldDescriptor;

// What users call a kind of node or a field.
struct Wording {
  std::string_view parser_name;
  std::string_view words;
  std::string_view hint;
};

constexpr std::string_view kUseUpdates = "change rows through an update stream: `-u FILE`";
constexpr std::string_view kUsePathArray =
    "carry the path in an array, and stop at `NOT node = ANY(path)`";

constexpr auto kWordings = std::to_array<Wording>({
    {"RangeTableSample", "TABLESAMPLE", "a view is exact; filter on a column, as in `id % 10 = 0`"},
    {"UpdateStmt", "UPDATE", kUseUpdates},
    {"DeleteStmt", "DELETE", kUseUpdates},
    {"MergeStmt", "MERGE", kUseUpdates},
    {"CopyStmt", "COPY", "load a file with `-i TABLE=FILE`"},
    {"AlterTableStmt", "ALTER TABLE", "put the columns and constraints in CREATE TABLE"},
    {"CreateFunctionStmt", "CREATE FUNCTION"},
    {"ExplainStmt", "EXPLAIN", "`reachdb plan` shows the rules and join orders"},
    {"GroupingSet", "grouping by ROLLUP, CUBE or GROUPING SETS", "UNION ALL one query for each"},
    {"CollateClause", "COLLATE", "text is ordered by its bytes"},
    {"ParamRef", "a numbered parameter", "write a name, and give it `--param NAME=VALUE`"},
    {"NamedArgExpr", "a named argument", "give the arguments in order"},
    {"window_clause", "WINDOW"},
    {"locking_clause", "FOR UPDATE or FOR SHARE"},
    {"into_clause", "SELECT INTO", "use CREATE VIEW"},
    {"agg_order", "ORDER BY in an aggregate"},
    {"func_variadic", "VARIADIC"},
    {"search_clause", "SEARCH", "carry the depth or the path in a column, and ORDER BY it"},
    {"cycle_clause", "CYCLE", kUsePathArray},
    {"on_conflict_clause", "ON CONFLICT", "a row always replaces the one with the same key"},
    {"returning_list", "RETURNING"},
    {"with_clause", "WITH in this place"},
    {"use_op", "ORDER BY with USING", "use ASC or DESC"},
    {"inh_relations", "INHERITS"},
    {"partspec", "PARTITION BY"},
    {"coll_clause", "COLLATE", "text is ordered by its bytes"},
    {"join_using_alias", "an alias after USING"},
    {"is_rowsfrom", "ROWS FROM"},
    {"coldeflist", "a list of column types after a function"},
    {"skip_data", "WITH NO DATA"},
    {"options", "WITH (options)"},
    {"oncommit", "ON COMMIT"},
    {"tablespacename", "TABLESPACE"},
    {"indirection", "assigning to part of a column"},
    {"limit_count", "LIMIT in this place"},
    {"limit_offset", "OFFSET in this place"},
    {"sort_clause", "ORDER BY in this place"},
});

std::string Capitals(std::string_view name) {
  std::string words(name);
  for (char& c : words) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  return words;
}

Error RefuseByName(Span span, std::string_view parser_name, std::string_view fallback) {
  const auto* wording = std::ranges::find(kWordings, parser_name, &Wording::parser_name);
  if (wording == kWordings.end()) return Unsupported(span, Capitals(fallback));
  return Unsupported(span, wording->words, std::string(wording->hint));
}

template <typename T>
T ReadAt(const Message& message, size_t offset) {
  T value{};
  std::memcpy(static_cast<void*>(&value), reinterpret_cast<const char*>(&message) + offset,
              sizeof(T));  // NOLINT(bugprone-sizeof-expression): T may be a pointer.
  return value;
}

std::span<const FieldDescriptor> FieldsOf(const Message& message) {
  return {message.descriptor->fields, message.descriptor->n_fields};
}

// The messages that `field` holds, which stay valid as long as `message`.
std::span<const Message* const> Children(const Message& message, const FieldDescriptor& field) {
  if (field.type != PROTOBUF_C_TYPE_MESSAGE) return {};
  if (field.label == PROTOBUF_C_LABEL_REPEATED) {
    return {ReadAt<const Message* const*>(message, field.offset),
            ReadAt<size_t>(message, field.quantifier_offset)};
  }
  const bool other_chosen = (field.flags & PROTOBUF_C_FIELD_FLAG_ONEOF) != 0 &&
                            ReadAt<uint32_t>(message, field.quantifier_offset) != field.id;
  const auto* child = reinterpret_cast<const Message* const*>(
      reinterpret_cast<const char*>(&message) + field.offset);
  return {child, other_chosen || *child == nullptr ? 0U : 1U};
}

// The parser's enumerations start at 1 with the value that means "not written".
bool IsSet(const Message& message, const FieldDescriptor& field) {
  if (field.type == PROTOBUF_C_TYPE_MESSAGE) return !Children(message, field).empty();
  if (field.type == PROTOBUF_C_TYPE_STRING) return *ReadAt<const char*>(message, field.offset) != 0;
  return ReadAt<int32_t>(message, field.offset) > (field.type == PROTOBUF_C_TYPE_ENUM ? 1 : 0);
}

// What a Node wraps, found without a look at each of its hundreds of alternatives.
const Message* Unwrapped(const Message& message) {
  if (message.descriptor != &pg_query__node__descriptor) return &message;
  return ReadAt<const Message*>(message, pg_query__node__descriptor.fields[0].offset);
}

int FirstLocation(const Message& wrapped) {
  const Message* message = Unwrapped(wrapped);
  if (message == nullptr) return -1;
  const FieldDescriptor* own =
      protobuf_c_message_descriptor_get_field_by_name(message->descriptor, "location");
  int location = own == nullptr ? -1 : ReadAt<int32_t>(*message, own->offset);
  for (const FieldDescriptor& field : FieldsOf(*message)) {
    for (const Message* child : Children(*message, field)) {
      if (location >= 0) return location;
      location = FirstLocation(*child);
    }
  }
  return location;
}

bool IsNameByte(char c) {
  const auto byte = static_cast<unsigned char>(c);
  return std::isalnum(byte) != 0 || c == '_' || c == '.' || c == '"' || byte >= 0x80;
}

std::string_view TextOf(Span span) {
  return std::string_view(span.source->text).substr(span.begin, span.end - span.begin);
}

}  // namespace

std::vector<std::string> Words(Nodes nodes) {
  std::vector<std::string> words;
  for (const Node* node : nodes) {
    words.emplace_back(node->node_case == PG_QUERY__NODE__NODE_STRING ? node->string->sval : "*");
  }
  return words;
}

void ForEachMessage(const Message& root, const std::function<void(const Message&)>& visit) {
  const Message* message = Unwrapped(root);
  if (message == nullptr) return;
  visit(*message);
  for (const FieldDescriptor& field : FieldsOf(*message)) {
    for (const Message* child : Children(*message, field)) ForEachMessage(*child, visit);
  }
}

Error Unsupported(Span span, std::string_view what, std::string hint) {
  return ErrorAt(span, fmt::format("{} is not supported", what), std::move(hint));
}

Span Locator::At(int location) const {
  const std::string& text = statement_.source->text;
  const size_t begin = std::min(statement_.begin + std::max(location, 0), statement_.end);
  size_t end = begin;
  while (end < statement_.end && IsNameByte(text[end])) ++end;
  return {statement_.source, begin, std::min(std::max(end, begin + 1), text.size())};
}

Span Locator::Of(const Message& message) const { return At(FirstLocation(message)); }

std::string Locator::AsWritten(std::string_view name, int location) const {
  const std::string_view written = TextOf(At(location));
  return std::string(Lowered(written) == name ? written : name);
}

Result<std::string> Locator::Unqualified(Nodes name, int location) const {
  const std::vector<std::string> words = Words(name);
  if (words.size() == 1 || (words.size() == 2 && words[0] == "pg_catalog")) return words.back();
  return Unsupported(At(location), "the schema " + Quoted(words[0]), "write the name alone");
}

Result<std::string> Locator::NameOf(const PgQuery__RangeVar& table) const {
  const std::string_view schema = table.schemaname;
  if (*table.catalogname != 0 || !(schema.empty() || schema == "public")) {
    return Unsupported(At(table.location), "the schema " + Quoted(schema), "write the name alone");
  }
  return AsWritten(table.relname, table.location);
}

Error Locator::Refuse(const Node& node) const {
  const std::string_view kind = Unwrapped(node.base)->descriptor->short_name;
  const Span span = kind.ends_with("Stmt") ? At(0) : Of(node);
  const std::string_view word = TextOf(span);
  if (Lowered(word) == "create") {
    return RefuseByName(span, kind, TextOf(Cover(span, At(static_cast<int>(word.size()) + 1))));
  }
  return RefuseByName(span, kind, word);
}

Status Locator::RefuseOtherFields(const Message& message,
                                  std::initializer_list<std::string_view> handled) const {
  for (const FieldDescriptor& field : FieldsOf(message)) {
    const std::string_view name = field.name;
    if (name == "location" || std::ranges::count(handled, name) > 0) continue;
    if (!IsSet(message, field)) continue;
    const std::span<const Message* const> children = Children(message, field);
    const int location = children.empty() ? -1 : FirstLocation(*children.front());
    std::string words(name);
    std::ranges::replace(words, '_', ' ');
    return RefuseByName(location >= 0 ? At(location) : Of(message), name, words);
  }
  return {};
}

}  // namespace reachdb::sql
