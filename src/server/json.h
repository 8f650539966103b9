#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "reachdb/result.h"
#include "reachdb/value.h"
#include "server/http.h"

// The pieces of the answers, as JSON text on one line.
namespace reachdb::server {

std::string JsonString(std::string_view text);
void AppendJsonRow(const Row& row, std::string& out);
std::string JsonRow(const Row& row);

// An array of what `text_of` makes of each item.
template <typename Items, typename TextOf>
std::string JsonArray(const Items& items, const TextOf& text_of) {
  std::string text = "[";
  for (const auto& item : items) {
    if (text.size() > 1) text += ',';
    text += text_of(item);
  }
  return text + ']';
}

inline std::string JsonStrings(const std::vector<std::string>& texts) {
  return JsonArray(texts, JsonString);
}

// The items of an array of rows: the first `limit` of those added.
class JsonRows {
 public:
  explicit JsonRows(uint64_t limit = UINT64_MAX) : limit_(limit) {}

  void Add(const Row& row);

  uint64_t count() const { return count_; }  // Of all that were added.
  const std::string& text() const { return text_; }

 private:
  uint64_t limit_;
  uint64_t count_ = 0;
  std::string text_;
};

Response Failure(int status, const Error& error);

}  // namespace reachdb::server
