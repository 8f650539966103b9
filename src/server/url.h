#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "reachdb/result.h"

namespace reachdb::server {

// With all but letters, digits and `-._~` as %XX.
std::string UrlEscaped(std::string_view text);

// A request's path and parameters, unescaped. All of it is UTF-8.
struct Url {
  static Result<Url> Parse(std::string_view target);

  // Fails on a parameter that is not among `known`, since ignoring a misspelt filter would give a
  // wrong answer. Only one whose name there ends in `*` may be repeated.
  Status Allow(const std::vector<std::string_view>& known) const;

  std::vector<std::string> All(std::string_view name) const;
  std::optional<std::string> Find(std::string_view name) const;
  Result<uint64_t> Count(std::string_view name, uint64_t usual, uint64_t least = 0,
                         uint64_t most = INT64_MAX) const;
  // One of `choices`; the first if the parameter is absent.
  Result<std::string> Choice(std::string_view name, const std::vector<std::string>& choices) const;
  Result<bool> Switch(std::string_view name, bool usual) const;

  std::string path;
  std::vector<std::pair<std::string, std::string>> parameters;
};

}  // namespace reachdb::server
