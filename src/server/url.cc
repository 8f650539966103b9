#include "server/url.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <charconv>

#include "base/check.h"
#include "base/text.h"
#include "formats/encoding.h"
#include "formats/spelling.h"

namespace reachdb::server {
namespace {

Result<std::string> Unescaped(std::string_view text, bool plus_is_space) {
  std::string plain;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '%') {
      plain += plus_is_space && text[i] == '+' ? ' ' : text[i];
      continue;
    }
    const std::string_view digits = text.substr(i + 1, 2);
    unsigned char byte = 0;
    if (std::from_chars(digits.begin(), digits.end(), byte, 16).ptr - digits.begin() != 2) {
      return Error{"the URL has a `%` without two hexadecimal digits", "write `%` itself as %25"};
    }
    plain += static_cast<char>(byte);
    i += 2;
  }
  if (ValidUtf8Length(plain) < plain.size()) return Error{"the URL is not UTF-8"};
  return plain;
}

// Removes from `text` what stands before the first `mark`, and the mark.
std::string_view TakeUntil(char mark, std::string_view& text) {
  const std::string_view taken = text.substr(0, text.find(mark));
  text.remove_prefix(std::min(taken.size() + 1, text.size()));
  return taken;
}

}  // namespace

std::string UrlEscaped(std::string_view text) {
  std::string escaped;
  for (const char byte : text) {
    const auto code = static_cast<unsigned char>(byte);
    const bool plain = (code < 0x80 && std::isalnum(code) != 0) ||
                       std::string_view("-._~").find(byte) != std::string_view::npos;
    escaped += plain ? std::string(1, byte) : fmt::format("%{:02X}", code);
  }
  return escaped;
}

Result<Url> Url::Parse(std::string_view target) {
  Url url;
  REACHDB_ASSIGN(url.path, Unescaped(TakeUntil('?', target), false));
  while (!target.empty()) {
    std::string_view pair = TakeUntil('&', target);
    if (pair.empty()) continue;
    auto& [name, value] = url.parameters.emplace_back();
    REACHDB_ASSIGN(name, Unescaped(TakeUntil('=', pair), true));
    REACHDB_ASSIGN(value, Unescaped(pair, true));
  }
  return url;
}

Status Url::Allow(const std::vector<std::string_view>& known) const {
  std::string listed;
  std::vector<std::string_view> names;
  for (std::string_view name : known) {
    const bool repeats = name.ends_with('*');
    if (repeats) name.remove_suffix(1);
    const size_t given = All(name).size();
    if (given > 1 && !repeats) return Error{Quoted(name) + " can be given only once"};
    listed += (listed.empty() ? "" : ", ") + Quoted(name);
    names.push_back(name);
  }
  for (const auto& [name, value] : parameters) {
    if (std::ranges::count(names, name) > 0) continue;
    return Error{"unknown parameter " + Quoted(name),
                 "this route takes " + (listed.empty() ? "none" : listed)};
  }
  return {};
}

std::vector<std::string> Url::All(std::string_view name) const {
  std::vector<std::string> values;
  for (const auto& [each, value] : parameters) {
    if (each == name) values.push_back(value);
  }
  return values;
}

std::optional<std::string> Url::Find(std::string_view name) const {
  const std::vector<std::string> values = All(name);
  return values.empty() ? std::nullopt : std::optional(values.front());
}

Result<uint64_t> Url::Count(std::string_view name, uint64_t usual, uint64_t least,
                            uint64_t most) const {
  const std::optional<std::string> text = Find(name);
  if (!text) return usual;
  const std::optional<uint64_t> count = PlainInteger(*text);
  if (count && *count >= least && *count <= most) return *count;
  return Error{fmt::format("{} takes a whole number from {}{}, not {}", Quoted(name), least,
                           most == INT64_MAX ? " up" : fmt::format(" to {}", most), Quoted(*text))};
}

Result<std::string> Url::Choice(std::string_view name,
                                const std::vector<std::string>& choices) const {
  std::string chosen = Find(name).value_or(choices.front());
  if (std::ranges::count(choices, chosen) > 0) return chosen;
  std::string listed;
  for (const std::string& choice : choices) listed += (listed.empty() ? "" : ", ") + Quoted(choice);
  return Error{fmt::format("{} cannot be {}", Quoted(name), Quoted(chosen)),
               "it is one of " + listed};
}

Result<bool> Url::Switch(std::string_view name, bool usual) const {
  if (!Find(name)) return usual;
  REACHDB_ASSIGN(const std::string chosen, Choice(name, {"true", "false", "1", "0"}));
  return chosen == "true" || chosen == "1";
}

}  // namespace reachdb::server
