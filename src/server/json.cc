#include "server/json.h"

#include <fmt/core.h>

#include "base/values.h"
#include "formats/encoding.h"

namespace reachdb::server {

std::string JsonString(std::string_view text) { return Value(RepairedUtf8(text)).ToLiteral(); }

void AppendJsonRow(const Row& row, std::string& out) {
  out += '[';
  for (const Value& value : row) {
    if (&value != row.data()) out += ',';
    AppendLiteral(value, out);
  }
  out += ']';
}

std::string JsonRow(const Row& row) {
  std::string text;
  AppendJsonRow(row, text);
  return text;
}

void JsonRows::Add(const Row& row) {
  if (count_++ >= limit_) return;
  if (count_ > 1) text_ += ',';
  AppendJsonRow(row, text_);
}

Response Failure(int status, const Error& error) {
  const Place& place = error.place;
  return {status,
          fmt::format(R"({{"error":{{"message":{},"hint":{},"source":{},"line":{},"column":{},)"
                      R"("length":{},"text":{}}}}})"
                      "\n",
                      JsonString(error.message), JsonString(error.hint), JsonString(place.file),
                      place.line, place.column, place.length, JsonString(error.ToString()))};
}

}  // namespace reachdb::server
