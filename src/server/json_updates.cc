#include "server/json_updates.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/text.h"
#include "base/values.h"
#include "server/limits.h"

namespace reachdb::server {
namespace {

constexpr const char* kUpdatesShape =
    R"(write {"updates": [{"insert": "link", "row": ["a", "b"], "ttl": 30}, {"delete": "link", "row": ["b", "c"]}]})";

// An object has a key for each of its items.
struct JsonNode {
  enum class Kind : uint8_t { kScalar, kArray, kObject };

  Kind kind = Kind::kScalar;
  Value scalar;
  std::vector<std::string> keys;
  std::vector<JsonNode> items;
};

// The library's own tree would round an integer past 64 bits and drop a repeated key, in silence.
class JsonTreeBuilder final : public nlohmann::json_sax<nlohmann::json> {
 public:
  static Result<JsonNode> Build(std::string_view text) {
    JsonTreeBuilder builder(text);
    if (!nlohmann::json::sax_parse(text, &builder)) return builder.error_;
    return std::move(builder.open_.front().items.front());
  }

  bool null() override { return Add(Value()); }
  bool boolean(bool truth) override { return Add(Truth(truth)); }
  bool number_integer(int64_t number) override { return Add(number); }
  bool number_unsigned(uint64_t number) override { return AddNumber(std::to_string(number)); }
  bool number_float(double /*rounded*/, const std::string& text) override {
    return AddNumber(text);
  }
  bool string(std::string& text) override { return Add(std::move(text)); }
  bool binary(binary_t& /*bytes*/) override { return false; }
  bool start_object(size_t /*size*/) override { return Open(JsonNode::Kind::kObject); }
  bool start_array(size_t /*size*/) override { return Open(JsonNode::Kind::kArray); }
  bool end_object() override { return end_array(); }

  bool key(std::string& name) override {
    open_.back().keys.push_back(std::move(name));
    return true;
  }

  bool end_array() override {
    open_[open_.size() - 2].items.push_back(std::move(open_.back()));
    open_.pop_back();
    return true;
  }

  bool parse_error(size_t position, const std::string& /*token*/,
                   const nlohmann::json::exception& cause) override {
    std::string_view reason = cause.what();
    reason = reason.substr(0, reason.find("; last read"));
    if (const size_t dash = reason.find(" - "); dash != std::string_view::npos)
      reason.remove_prefix(dash + 3);
    const std::string_view before = text_.substr(0, std::max<size_t>(position, 1) - 1);
    const size_t start = before.rfind('\n') + 1;
    const std::string_view rest = text_.substr(start);
    error_ = {"this is not JSON: " + std::string(reason),
              kUpdatesShape,
              {"request", static_cast<size_t>(std::ranges::count(before, '\n')) + 1,
               before.size() - start + 1, 1, std::string(rest.substr(0, rest.find('\n')))}};
    return false;
  }

 private:
  explicit JsonTreeBuilder(std::string_view text) : text_(text) {}

  bool Add(Value value) {
    open_.back().items.push_back({.scalar = std::move(value)});
    return true;
  }

  bool AddNumber(const std::string& text) {
    if (const std::optional<Value> number = ParseNumber(text)) return Add(*number);
    error_ = {fmt::format("the number {} does not fit 64 bits", Quoted(text)),
              "send it as a string"};
    return false;
  }

  bool Open(JsonNode::Kind kind) {
    open_.push_back({.kind = kind});
    if (open_.size() <= kMaxJsonDepth + 1) return true;
    error_ = {fmt::format("the JSON is nested past the limit of {}", kMaxJsonDepth)};
    return false;
  }

  std::string_view text_;
  std::vector<JsonNode> open_ = std::vector<JsonNode>(1);  // The first receives the whole.
  Error error_;
};

Result<Value> ValueOfJson(JsonNode& node) {
  if (node.kind == JsonNode::Kind::kScalar) return std::move(node.scalar);
  if (node.kind == JsonNode::Kind::kObject) return Error{"a value cannot be an object"};
  Value::List elements;
  for (JsonNode& item : node.items) {
    REACHDB_ASSIGN(elements.emplace_back(), ValueOfJson(item));
  }
  return Value(std::move(elements));
}

Status TakeJsonField(const std::string& key, JsonNode& node, Update& update) {
  REACHDB_ASSIGN(const Value value, ValueOfJson(node));
  if (key == "insert" || key == "delete") {
    if (!value.is_string()) return Error{Quoted(key) + " takes the name of a relation"};
    update.kind = key == "insert" ? Update::Kind::kInsert : Update::Kind::kDelete;
    update.relation = value.string();
  } else if (key == "row") {
    if (!value.is_list()) return Error{"`row` takes an array of values"};
    update.row = value.list();
  } else if (key == "ttl") {
    if (!value.is_number() || value.number() < 0)
      return Error{"`ttl` takes a number of seconds, 0 or more"};
    update.lifetime = value.number();
  } else {
    return Error{"unknown key " + Quoted(key)};
  }
  return {};
}

Status TakeJsonUpdate(JsonNode& node, Update& update) {
  for (size_t i = 0; i < node.keys.size(); ++i)
    REACHDB_TRY(TakeJsonField(node.keys[i], node.items[i], update));
  const auto count = [&](const char* key) { return std::ranges::count(node.keys, key); };
  if (count("insert") + count("delete") != 1 || count("row") != 1 ||
      count("ttl") > count("insert")) {
    return Error{
        "an update has `insert` or `delete`, a `row` and, for an insertion, perhaps a `ttl`"};
  }
  return {};
}

}  // namespace

Result<Transaction> ParseJsonUpdates(std::string_view text) {
  REACHDB_ASSIGN(JsonNode root, JsonTreeBuilder::Build(text));
  if (root.keys != std::vector<std::string>{"updates"} ||
      root.items[0].kind != JsonNode::Kind::kArray) {
    return Error{"expected an object with just the array `updates`", kUpdatesShape};
  }
  Transaction transaction;
  for (JsonNode& node : root.items[0].items) {
    Update update{.place = {.file = fmt::format("updates[{}]", transaction.updates.size())}};
    const Status taken = TakeJsonUpdate(node, update);
    if (!taken.ok()) return Error{taken.error().message, kUpdatesShape, update.place};
    transaction.updates.push_back(std::move(update));
  }
  return transaction;
}

Result<Row> ParseJsonRow(std::string_view text) {
  REACHDB_ASSIGN(JsonNode root, JsonTreeBuilder::Build(text));
  if (root.kind != JsonNode::Kind::kArray) return Error{"expected an array of values"};
  REACHDB_ASSIGN(const Value row, ValueOfJson(root));
  return row.list();
}

}  // namespace reachdb::server
