#include "server/guard.h"

#include <algorithm>
#include <string_view>

#include "base/text.h"
#include "server/json.h"

namespace reachdb::server {
namespace {

std::string_view WithoutPort(std::string_view host) {
  const size_t colon = host.find_last_not_of("0123456789");
  return colon != std::string_view::npos && host[colon] == ':' ? host.substr(0, colon) : host;
}

// Any port will do: a tunnel or a proxy changes it.
bool IsOwnHost(const Access& access, const Request& head, std::string_view host) {
  const std::string_view name = WithoutPort(host);
  return name == "localhost" || name == "127.0.0.1" || name == "[::1]" ||
         name == head.local_address ||
         std::ranges::any_of(access.hosts, [&](const std::string& own) {
           return WithoutPort(Lowered(own)) == name;
         });
}

// Its time tells nothing of where they differ.
bool IsSameSecret(std::string_view secret, std::string_view guess) {
  size_t difference = secret.size() ^ guess.size();
  for (size_t i = 0; i < guess.size(); ++i) {
    difference |= static_cast<unsigned char>(guess[i] ^ secret[i % secret.size()]);
  }
  return difference == 0;
}

}  // namespace

std::optional<Response> RefuseForeigner(const Access& access, const Request& head, bool open) {
  // Every browser sends a Host; some health checks do not.
  const std::string host = Lowered(head.Header("host").value_or("localhost"));
  if (!IsOwnHost(access, head, host)) {
    return Failure(403, {"this server does not answer to the host " + Quoted(host),
                         "if the name is its own, start it with --allow-host NAME"});
  }
  const std::string origin = Lowered(head.Header("origin").value_or("http://" + host));
  const std::string site = head.Header("sec-fetch-site").value_or("none");
  const bool from_elsewhere = site != "none" && site != "same-origin";  // Even with no Origin.
  if ((origin != "http://" + host && origin != "https://" + host) || (from_elsewhere && !open)) {
    return Failure(403, {"a page from another origin may not use this server"});
  }
  return std::nullopt;
}

std::optional<Response> RefuseWithoutToken(const Access& access, const Request& head) {
  if (access.token.empty()) return std::nullopt;
  constexpr std::string_view kScheme = "bearer ";
  const std::string given = head.Header("authorization").value_or("");
  if (Lowered(given).starts_with(kScheme) &&
      IsSameSecret(access.token, given.substr(kScheme.size()))) {
    return std::nullopt;
  }
  Response refusal =
      Failure(401, {given.empty() ? "this server needs a token" : "the token is wrong",
                    "send the header `Authorization: Bearer TOKEN`"});
  refusal.headers.emplace_back("WWW-Authenticate", "Bearer");
  return refusal;
}

}  // namespace reachdb::server
